package e2e

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"testbed/internal/testkit/labtest"
)

// A replay stands for the rest, which run in Chromium. With TESTBED_BROWSER=firefox every test runs in Firefox.
// `make validate` runs those that have Page in their names, and the report's.
func TestPagesInFirefox(t *testing.T) {
	if os.Getenv(browserChoice) != "" {
		t.Skip(browserChoice + " chooses the browser of every test")
	}
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	t.Setenv(browserChoice, "firefox")
	TestPageReplaysASimulation(t)
}

// firefoxSettings keep it on loopback: it resolves no name, and its own services are off.
const firefoxSettings = `
user_pref("network.dns.disabled", true);
user_pref("network.trr.mode", 5);
user_pref("network.proxy.type", 0);
user_pref("network.captive-portal-service.enabled", false);
user_pref("network.connectivity-service.enabled", false);
user_pref("services.settings.server", "data:,#remote-settings-dummy/v1");
user_pref("dom.push.connection.enabled", false);
user_pref("browser.region.network.url", "");
user_pref("media.gmp-manager.updateEnabled", false);
user_pref("extensions.systemAddon.update.enabled", false);
user_pref("datareporting.policy.dataSubmissionEnabled", false);
user_pref("datareporting.healthreport.uploadEnabled", false);
user_pref("app.normandy.enabled", false);
// Fewer processes, for a quicker start.
user_pref("fission.autostart", false);
user_pref("dom.ipc.processPrelaunch.enabled", false);
user_pref("browser.newtabpage.enabled", false);
user_pref("browser.newtab.preload", false);
// A phone's scroll bars take no room.
user_pref("ui.useOverlayScrollbars", 1);
`

// A firefox is a tab that is driven over WebDriver BiDi.
type firefox struct {
	*bidi
	tab string
}

func startFirefox(ctx context.Context, t testing.TB, seen *pageLog) tab {
	t.Helper()
	labtest.NeedTools(t, "firefox-esr")
	home := t.TempDir()
	labtest.Must(t, os.WriteFile(filepath.Join(home, "user.js"), []byte(firefoxSettings), 0o644))
	command := exec.CommandContext(ctx, "firefox-esr", "--headless", "--no-remote", "--profile", home,
		"--remote-debugging-port", "0", "about:blank")
	// With the last of these, Firefox would sooner end than connect to another host.
	command.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + home, "TMPDIR=" + home, "LANG=C.UTF-8",
		"MOZ_CRASHREPORTER_DISABLE=1", "MOZ_DISABLE_NONLOCAL_CONNECTIONS=1"}
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	output, err := command.StderrPipe()
	labtest.Must(t, err)
	labtest.Must(t, command.Start())
	address, err := bidiAddress(output)
	ended := make(chan struct{}) // each of its processes holds the pipe
	go func() {
		defer close(ended)
		_, _ = io.Copy(io.Discard, output)
	}()
	t.Cleanup(func() {
		_ = command.Cancel() // it may have ended already
		<-ended
		_ = command.Wait() // which says that it was killed
	})
	labtest.Must(t, err)

	session, err := dialBidi(ctx, address+"/session", seen.noteBidiEvent)
	labtest.Must(t, err)
	t.Cleanup(session.close)
	labtest.Must(t, session.do("session.new", jsonObject{"capabilities": jsonObject{}}))
	// The first tab would leave the keyboard's focus in the address bar.
	made, err := bidiResult[struct{ Context string }](session, "browsingContext.create", jsonObject{"type": "tab"})
	labtest.Must(t, err)
	labtest.Must(t, session.do("session.subscribe", jsonObject{"events": []string{
		"log.entryAdded", "network.beforeRequestSent", "network.responseStarted", "network.fetchError",
	}}))
	return firefox{session, made.Context}
}

func bidiAddress(output io.Reader) (string, error) {
	var said []string
	for lines := bufio.NewScanner(output); lines.Scan(); said = append(said, lines.Text()) {
		if address, ok := strings.CutPrefix(lines.Text(), "WebDriver BiDi listening on "); ok {
			return address, nil
		}
	}
	return "", fmt.Errorf("firefox ended, saying %q", said)
}

func (l *pageLog) noteBidiEvent(method string, parameters json.RawMessage) {
	var event struct {
		Level, Text, ErrorText string
		Request                struct{ URL string }
		Response               struct{ Status int }
	}
	switch err := json.Unmarshal(parameters, &event); {
	case err != nil:
		l.problem(err.Error())
	case method == "network.beforeRequestSent":
		l.request(event.Request.URL)
	case event.Response.Status >= 400, method == "network.fetchError" && event.ErrorText != "NS_BINDING_ABORTED":
		l.failure(event.Request.URL) // as in Chromium, a request that the page gave up has not failed
	case event.Level == "error":
		l.problem(event.Text)
	}
}

func (f firefox) navigate(address string) error {
	return f.do("browsingContext.navigate", jsonObject{"context": f.tab, "url": address, "wait": "complete"})
}

func (f firefox) reload() error {
	return f.do("browsingContext.reload", jsonObject{"context": f.tab, "wait": "complete"})
}

func (f firefox) evaluate(expression string) (json.RawMessage, error) {
	outcome, err := bidiResult[struct {
		Result           struct{ Value string }
		ExceptionDetails *struct{ Text string }
	}](f.bidi, "script.evaluate", jsonObject{"target": jsonObject{"context": f.tab}, "expression": expression, "awaitPromise": true})
	if outcome.ExceptionDetails != nil {
		return nil, errors.New(outcome.ExceptionDetails.Text)
	}
	return json.RawMessage(outcome.Result.Value), err
}

func (f firefox) resize(width, height int, density float64) error {
	return f.do("browsingContext.setViewport",
		jsonObject{"context": f.tab, "viewport": jsonObject{"width": width, "height": height}, "devicePixelRatio": density})
}

// perform plays the actions of a device, which is "pointer" or "key". Releasing it ends a run of clicks.
func (f firefox) perform(device string, actions ...jsonObject) error {
	source := jsonObject{"type": device, "id": device, "actions": actions}
	return errors.Join(f.do("input.performActions", jsonObject{"context": f.tab, "actions": []jsonObject{source}}),
		f.do("input.releaseActions", jsonObject{"context": f.tab}))
}

var buttonDown, buttonUp = jsonObject{"type": "pointerDown", "button": 0}, jsonObject{"type": "pointerUp", "button": 0}

func pointerTo(column, row float64) jsonObject {
	return jsonObject{"type": "pointerMove", "x": column, "y": row}
}

func (f firefox) click(column, row float64, times int) error {
	actions := []jsonObject{pointerTo(column, row)}
	for range times {
		actions = append(actions, buttonDown, buttonUp)
	}
	return f.perform("pointer", actions...)
}

func (f firefox) drag(fromColumn, fromRow, toColumn, toRow float64) error {
	actions := []jsonObject{pointerTo(fromColumn, fromRow), buttonDown}
	for step := range dragSteps {
		share := float64(step+1) / dragSteps
		actions = append(actions, pointerTo(fromColumn+share*(toColumn-fromColumn), fromRow+share*(toRow-fromRow)))
	}
	return f.perform("pointer", append(actions, buttonUp)...)
}

// webDriverKeys has WebDriver's codes for the keys that type no letter.
var webDriverKeys = strings.NewReplacer("\b", "\ue003", "\t", "\ue004", "\r", "\ue006", "\x1b", "\ue00c")

func (f firefox) press(keys string) error {
	var actions []jsonObject
	for key := range strings.SplitSeq(webDriverKeys.Replace(keys), "") {
		actions = append(actions, jsonObject{"type": "keyDown", "value": key}, jsonObject{"type": "keyUp", "value": key})
	}
	return f.perform("key", actions...)
}

func (f firefox) downloadTo(folder string) error {
	return f.do("browser.setDownloadBehavior",
		jsonObject{"downloadBehavior": jsonObject{"type": "allowed", "destinationFolder": folder}})
}

func (f firefox) screenshot() ([]byte, error) {
	image, err := bidiResult[struct{ Data []byte }](f.bidi, "browsingContext.captureScreenshot",
		jsonObject{"context": f.tab, "origin": "document"})
	return image.Data, err
}
