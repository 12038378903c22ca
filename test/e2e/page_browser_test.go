package e2e

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"testbed/internal/testkit/labtest"
)

// A browser is a headless Chromium with one tab. Its test fails if the page throws, logs an error that is not the
// failure of a request, or asks another origin for anything.
type browser struct {
	t   testing.TB
	ctx context.Context

	mutex    sync.Mutex
	origin   string
	requests int
	failed   []string // requests that were refused or not answered
	problems []string
}

func newBrowser(t testing.TB) *browser {
	t.Helper()
	labtest.NeedTools(t, "chromium")
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath("chromium"), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, giveUp := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	b := &browser{t: t, ctx: ctx}
	var reading sync.WaitGroup
	t.Cleanup(func() {
		closeTab()
		quit()
		giveUp()
		reading.Wait()
		if len(b.problems) > 0 || b.requests == 0 {
			t.Errorf("in %d requests, the page had these problems: %q", b.requests, slices.Compact(b.problems))
		}
	})
	labtest.Must(t, chromedp.Listen(ctx, func(event any) {
		if sent, ok := event.(*network.EventRequestWillBeSent); ok {
			b.noteRequest(sent.Request.URL)
		}
	}))
	messages := chromedp.Console(ctx)
	reading.Go(func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			b.noteMessage(message)
		}
	})
	b.do(chromedp.EmulateViewport(1280, 800))
	return b
}

func (b *browser) noteRequest(address string) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.requests++; !strings.HasPrefix(address, b.origin) && !strings.HasPrefix(address, "data:") {
		b.problems = append(b.problems, "a request for "+address)
	}
}

func (b *browser) noteMessage(message chromedp.ConsoleMessage) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if message.Source == "network" {
		b.failed = append(b.failed, message.URL)
	} else if message.IsException() || message.Type == chromedp.ConsoleError {
		b.problems = append(b.problems, message.String())
	}
}

func (b *browser) expectNoFailedRequests() {
	b.t.Helper()
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if len(b.failed) > 0 {
		b.t.Errorf("these requests failed: %q", b.failed)
	}
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	labtest.Must(b.t, chromedp.Do(b.ctx, steps...))
}

// open returns once the page has drawn a picture.
func (b *browser) open(address string) {
	b.t.Helper()
	parsed, err := url.Parse(address)
	labtest.Must(b.t, err)
	b.do(chromedp.Navigate("about:blank"))
	b.mutex.Lock()
	b.origin = "http://" + parsed.Host + "/"
	b.mutex.Unlock()
	b.do(chromedp.Navigate(address))
	b.until("page.map.picture !== null")
}

// evaluate works out an expression, in which `page` is what main.js exports, and `$` finds an element.
func evaluate[T any](b *browser, expression string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](
		`import("./assets/main.js").then(async ({page}) => { const $ = (s) => document.querySelector(s); return `+expression+` })`,
		chromedp.EvalAwaitPromise))
	labtest.Must(b.t, err)
	return value
}

func (b *browser) until(condition string) {
	b.t.Helper()
	labtest.Eventually(b.t, condition, func() bool { return evaluate[bool](b, "Boolean("+condition+")") })
}

// shows waits for an element to be visible with a text in it.
func (b *browser) shows(selector, text string) {
	b.t.Helper()
	b.until(fmt.Sprintf(`$(%q)?.checkVisibility() && $(%[1]q).innerText.replace(/\s+/g, " ").includes(%q)`, selector, text))
}

// choose sets a field as the user would.
func (b *browser) choose(selector, value string) {
	b.t.Helper()
	evaluate[bool](b, fmt.Sprintf(`($(%q).value = %q, ["input", "change"].every((kind) => $(%[1]q).dispatchEvent(new Event(kind))))`, selector, value))
}

func (b *browser) click(selector string) {
	b.t.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

// pixel is where in the window the map shows a place.
func (b *browser) pixel(x, y float64) (column, row float64) {
	b.t.Helper()
	// A notice that appears moves the map in three steps, a frame apart: its height is read, the map shrinks, the view fits.
	evaluate[bool](b, `(async () => { for (let i = 0; i < 4; i++) await new Promise(requestAnimationFrame); return true })()`)
	at := evaluate[[2]float64](b, fmt.Sprintf(`(({left, top}, view) => [left + view.column(%v), top + view.row(%v)])`+
		`($("#figures").getBoundingClientRect(), page.map.view)`, x, y))
	return at[0], at[1]
}

func (b *browser) clickAt(x, y float64) {
	b.t.Helper()
	b.do(chromedp.MouseClickXY(b.pixel(x, y)))
}

func (b *browser) drag(fromX, fromY, toX, toY float64) {
	b.t.Helper()
	fromColumn, fromRow := b.pixel(fromX, fromY)
	toColumn, toRow := b.pixel(toX, toY)
	b.do(chromedp.DragAndDropXY(fromColumn, fromRow, toColumn, toRow, 3))
}

// The map's colours.
const (
	nodeColour    = "#22303f"
	linkColour    = "#8494a7"
	firstFlow     = "#1f6fd6"
	otherTraffic  = "#667380"
	requestColour = "#9a4fd3"
	cutColour     = "#d12f2f"
)

// painted is the condition that the map has a colour within a few pixels of a place.
func painted(x, y float64, colour string) string {
	return fmt.Sprintf(`[page.map.ground, page.map.canvas].some((canvas) => {
		const want = [1, 3, 5].map((i) => parseInt(%q.substr(i, 2), 16));
		const {data} = canvas.getContext("2d").getImageData(page.map.view.column(%v) - 4, page.map.view.row(%v) - 4, 9, 9);
		return data.some((_, at) => at %% 4 === 0 && data[at + 3] > 30 && want.every((level, i) => Math.abs(data[at + i] - level) < 12));
	})`, colour, x, y)
}

// seek stops a replay at a time.
func (b *browser) seek(seconds float64) {
	b.t.Helper()
	if evaluate[bool](b, "page.player.playing") {
		b.click("#play")
	}
	b.choose("#slider", fmt.Sprint(seconds))
	b.until(fmt.Sprintf("page.map.picture.time === %v", seconds))
}

// photograph keeps a screenshot in $TESTBED_SCREENSHOTS, if that is set.
func (b *browser) photograph(name string) {
	b.t.Helper()
	if dir := os.Getenv("TESTBED_SCREENSHOTS"); dir != "" {
		image, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
		labtest.Must(b.t, err)
		labtest.Must(b.t, os.WriteFile(filepath.Join(dir, name+".png"), image, 0o644))
	}
}
