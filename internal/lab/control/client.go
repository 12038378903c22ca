package control

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/linux/rundir"
)

// A Lab is a running lab.
type Lab struct {
	Name   string
	socket string
}

// A Refusal is a lab's answer to a request that names something it does not have.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// patience is how long a lab may take over anything but ending.
const patience = 20 * time.Second

// Statuses asks every running lab for its status, in order of name.
func Statuses(ctx context.Context, askRouters bool) ([]Status, error) {
	var entries []os.DirEntry
	dir, err := rundir.Own()
	if err == nil {
		entries, err = os.ReadDir(dir)
	}
	if errors.Is(err, fs.ErrPermission) {
		return nil, errors.New("labs belong to root: run this with sudo")
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	statuses := []Status{}
	for _, entry := range entries {
		if entry.Type() != fs.ModeSocket {
			continue
		}
		status, err := Lab{socket: filepath.Join(dir, entry.Name())}.Status(ctx, askRouters)
		if err == nil {
			statuses = append(statuses, status)
		} else if !gone(err) {
			return nil, err
		}
	}
	if len(statuses) == 0 {
		return statuses, elsewhere("")
	}
	slices.SortFunc(statuses, func(a, b Status) int { return cmp.Compare(a.Name, b.Name) })
	return statuses, nil
}

func gone(err error) bool {
	return errors.Is(err, unix.ECONNREFUSED) || errors.Is(err, unix.ECONNRESET) || errors.Is(err, fs.ErrNotExist) || errors.Is(err, io.EOF)
}

// ErrNoLab says that there is nothing to find.
var ErrNoLab = errors.New("no lab is running")

// Find returns the lab with a name or, given none, the only one.
func Find(ctx context.Context, name string) (Lab, error) {
	dir, err := rundir.Own()
	if lab := (Lab{name, socketPath(dir, name)}); name != "" && err == nil {
		if _, err := lab.Status(ctx, false); err == nil {
			return lab, nil
		} else if err := elsewhere(name); err != nil {
			return Lab{}, err
		}
	}
	statuses, err := Statuses(ctx, false)
	var names []string
	for _, status := range statuses {
		names = append(names, status.Name)
	}
	switch {
	case err != nil:
		return Lab{}, err
	case len(names) == 0:
		return Lab{}, ErrNoLab
	case name != "":
		return Lab{}, Refusal(fmt.Sprintf("no lab is named %q; running: %s", name, strings.Join(names, ", ")))
	case len(names) > 1:
		return Lab{}, Refusal("several labs are running, so name one: " + strings.Join(names, ", "))
	}
	dir, err = rundir.Own() // the lab may have made it meanwhile
	return Lab{names[0], socketPath(dir, names[0])}, err
}

// Status asks the lab how it is.
func (l Lab) Status(ctx context.Context, askRouters bool) (Status, error) {
	path := StatusPath
	if askRouters {
		path += "?routers"
	}
	return call[Status](ctx, l, http.MethodGet, path, "", patience)
}

// Down ends the lab, and waits until it is gone.
func (l Lab) Down(ctx context.Context) (Outcome, error) {
	return call[Outcome](ctx, l, http.MethodPost, DownPath, "", 0)
}

// Enter asks for the way into a node.
func (l Lab) Enter(ctx context.Context, node string) (Entry, error) {
	return call[Entry](ctx, l, http.MethodGet, EnterPath+"?node="+url.QueryEscape(node), "", patience)
}

// Adopt has the lab trace a thread that is inside a node.
func (l Lab) Adopt(ctx context.Context, node string, thread int) error {
	_, err := call[struct{}](ctx, l, http.MethodPost, fmt.Sprintf("%s?node=%s&thread=%d", AdoptPath, url.QueryEscape(node), thread), "", patience)
	return err
}

// Steer carries out an action, given as an item of a scenario's events with no time.
func (l Lab) Steer(ctx context.Context, action string) error {
	_, err := call[struct{}](ctx, l, http.MethodPost, SteerPath, action, patience)
	return err
}

func call[Answer Status | Outcome | Entry | struct{}](ctx context.Context, l Lab, method, path, content string, timeout time.Duration) (answer Answer, err error) {
	client := http.Client{Timeout: timeout, Transport: &http.Transport{
		DisableKeepAlives: true,
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "unix", l.socket)
		},
	}}
	request, err := http.NewRequestWithContext(ctx, method, "http://lab"+path, strings.NewReader(content))
	if err != nil {
		return answer, err
	}
	response, err := client.Do(request)
	if err != nil {
		return answer, fmt.Errorf("the lab at %s did not answer: %w", l.socket, errors.Unwrap(err))
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusOK {
		err = json.NewDecoder(response.Body).Decode(&answer)
		return answer, err
	}
	body, _ := io.ReadAll(response.Body) // whatever came explains it
	message := strings.TrimSpace(string(body))
	if response.StatusCode == http.StatusNotFound || response.StatusCode == http.StatusBadRequest {
		return answer, Refusal(message)
	}
	return answer, errors.New(message)
}
