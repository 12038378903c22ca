package e2e

import (
	"context"
	"encoding/json"
	"os"
	"sync"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"testbed/internal/testkit/labtest"
)

// A chromium is a tab that is driven over the DevTools protocol.
type chromium struct{ ctx context.Context }

func startChromium(ctx context.Context, t testing.TB, seen *pageLog) tab {
	t.Helper()
	labtest.NeedTools(t, "chromium")
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath("chromium"), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	var reading sync.WaitGroup
	t.Cleanup(func() {
		closeTab()
		quit()
		reading.Wait()
	})
	labtest.Must(t, chromedp.Listen(ctx, func(event any) {
		if sent, ok := event.(*network.EventRequestWillBeSent); ok {
			seen.request(sent.Request.URL)
		}
	}))
	messages := chromedp.Console(ctx)
	reading.Go(func() {
		for message, err := range messages {
			switch {
			case err != nil:
				return
			case message.Source == "network":
				seen.failure(message.URL)
			case message.IsException() || message.Type == chromedp.ConsoleError:
				seen.problem(message.String())
			}
		}
	})
	return chromium{ctx}
}

func (c chromium) navigate(address string) error { return c.load(chromedp.Navigate(address)) }

func (c chromium) reload() error { return c.load(chromedp.Reload()) }

// load waits for a new document itself. chromedp stops waiting if the old page rewrites its address meanwhile, as ours does.
func (c chromium) load(action chromedp.Action[chromedp.Void]) error {
	if _, err := c.evaluate(`String(document.isOld = true)`); err != nil {
		return err
	}
	if err := chromedp.Do(c.ctx, action); err != nil {
		return err
	}
	for ; c.ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
		loaded, err := c.evaluate(`String(!document.isOld && document.readyState === "complete")`)
		if err == nil && string(loaded) == "true" { // it fails between two documents
			return nil
		}
	}
	return c.ctx.Err()
}

func (c chromium) evaluate(expression string) (json.RawMessage, error) {
	text, err := chromedp.Run(c.ctx, chromedp.Evaluate[string](expression, chromedp.EvalAwaitPromise))
	return json.RawMessage(text), err
}

func (c chromium) resize(width, height int, density float64) error {
	return chromedp.Do(c.ctx, chromedp.EmulateViewport(int64(width), int64(height), chromedp.EmulateScale(density)))
}

func (c chromium) click(column, row float64, times int) error {
	var clicks []chromedp.Action[chromedp.Void]
	for i := range times {
		clicks = append(clicks, chromedp.MouseClickXY(column, row, chromedp.ClickCount(i+1)))
	}
	return chromedp.Do(c.ctx, clicks...)
}

func (c chromium) drag(fromColumn, fromRow, toColumn, toRow float64) error {
	return chromedp.Do(c.ctx, chromedp.DragAndDropXY(fromColumn, fromRow, toColumn, toRow, dragSteps))
}

func (c chromium) press(keys string) error { return chromedp.Do(c.ctx, chromedp.KeyEvent(keys)) }

func (c chromium) downloadTo(folder string) error {
	return chromedp.Do(c.ctx, chromedp.Func(func(ctx context.Context, t *chromedp.Target) error {
		_, err := cdp.Call(ctx, t, cdpbrowser.SetDownloadBehavior,
			cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: folder})
		return err
	}))
}

func (c chromium) screenshot() ([]byte, error) {
	return chromedp.Run(c.ctx, chromedp.FullScreenshot(100))
}
