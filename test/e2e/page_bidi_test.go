package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

// A bidi is a connection that speaks WebDriver BiDi, one command at a time.
type bidi struct {
	ctx     context.Context
	socket  *websocket.Conn
	asking  sync.Mutex
	lastID  int
	answers chan bidiMessage // closed when the connection has ended
	ended   error            // why it did
}

// A jsonObject holds a command's parameters.
type jsonObject map[string]any

// A bidiMessage is an answer, or with a method, an event.
type bidiMessage struct {
	Method, Error, Message string
	Params, Result         json.RawMessage
}

func dialBidi(ctx context.Context, address string, onEvent func(method string, parameters json.RawMessage)) (*bidi, error) {
	socket, _, err := websocket.Dial(ctx, address, nil) //nolint:bodyclose // the socket owns the body
	if err != nil {
		return nil, err
	}
	socket.SetReadLimit(256 << 20) // for screenshots
	c := &bidi{ctx: ctx, socket: socket, answers: make(chan bidiMessage, 1)}
	go func() {
		defer close(c.answers)
		for {
			var message bidiMessage
			if c.ended = wsjson.Read(ctx, socket, &message); c.ended != nil {
				return
			}
			if message.Method == "" {
				c.answers <- message
			} else {
				onEvent(message.Method, message.Params)
			}
		}
	}()
	return c, nil
}

// close returns once the last event has been handed on.
func (c *bidi) close() {
	_ = c.socket.CloseNow() // the browser may have gone first
	for open := true; open; {
		_, open = <-c.answers
	}
}

func bidiResult[T any](c *bidi, method string, parameters jsonObject) (result T, err error) {
	c.asking.Lock()
	defer c.asking.Unlock()
	c.lastID++
	if err := wsjson.Write(c.ctx, c.socket, jsonObject{"id": c.lastID, "method": method, "params": parameters}); err != nil {
		return result, fmt.Errorf("%s: %w", method, err)
	}
	answer, open := <-c.answers
	if !open {
		return result, fmt.Errorf("%s: %w", method, c.ended)
	}
	if answer.Error != "" {
		return result, fmt.Errorf("%s: %s: %s", method, answer.Error, answer.Message)
	}
	err = json.Unmarshal(answer.Result, &result)
	return result, err
}

func (c *bidi) do(method string, parameters jsonObject) error {
	_, err := bidiResult[struct{}](c, method, parameters)
	return err
}
