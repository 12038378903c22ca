package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"testbed/internal/testkit/labtest"
)

// A tab is what the tests need of a browser. Places are in CSS pixels from the window's corner.
type tab interface {
	navigate(address string) error
	reload() error
	// evaluate works out an expression that promises the text of a JSON value.
	evaluate(expression string) (json.RawMessage, error)
	resize(width, height int, density float64) error
	click(column, row float64, times int) error
	drag(fromColumn, fromRow, toColumn, toRow float64) error
	press(keys string) error
	downloadTo(folder string) error
	screenshot() ([]byte, error)
}

const dragSteps = 3

// A pageLog holds what a tab has asked for, and what went wrong in it.
type pageLog struct {
	mutex    sync.Mutex
	origin   string
	requests int
	failed   []string // requests that were refused or not answered
	problems []string
}

// allow makes a request for any address that begins otherwise a problem.
func (l *pageLog) allow(origin string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.origin = origin
}

func (l *pageLog) request(address string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.requests++
	own := func(start string) bool { return strings.HasPrefix(address, start) }
	if !own(l.origin) && !own("data:") && !own("blob:") {
		l.problems = append(l.problems, "a request for "+address)
	}
}

func (l *pageLog) failure(address string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.failed = append(l.failed, address)
}

func (l *pageLog) problem(what string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.problems = append(l.problems, what)
}

// A browser is a headless one with one tab. Its test fails if the page throws, logs an error that is not the failure
// of a request, or asks another origin for anything.
type browser struct {
	t   testing.TB
	tab tab
	pageLog
}

const browserChoice = "TESTBED_BROWSER"

func newBrowser(t testing.TB) *browser {
	t.Helper()
	b := &browser{t: t}
	ctx, giveUp := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(func() { // after the tab has closed
		giveUp()
		if b.tab != nil && (len(b.problems) > 0 || b.requests == 0) {
			t.Errorf("in %d requests, the page had these problems: %q", b.requests, slices.Compact(b.problems))
		}
	})
	switch name := os.Getenv(browserChoice); name {
	case "", "chromium":
		b.tab = startChromium(ctx, t, &b.pageLog)
	case "firefox":
		b.tab = startFirefox(ctx, t, &b.pageLog)
	default:
		t.Fatalf("%s is %q: expected chromium or firefox", browserChoice, name)
	}
	b.resize(1280, 800, 1)
	return b
}

func (b *browser) expectNoFailedRequests() {
	b.t.Helper()
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if len(b.failed) > 0 {
		b.t.Errorf("these requests failed: %q", b.failed)
	}
}

// resize sets the window's size in CSS pixels, and how many of the screen's pixels make one of those.
func (b *browser) resize(width, height int, density float64) {
	b.t.Helper()
	labtest.Must(b.t, b.tab.resize(width, height, density))
}

// open returns once the page has drawn a picture.
func (b *browser) open(address string) {
	b.t.Helper()
	parsed, err := url.Parse(address)
	labtest.Must(b.t, err)
	labtest.Must(b.t, b.tab.navigate("about:blank"))
	b.allow("http://" + parsed.Host + "/")
	labtest.Must(b.t, b.tab.navigate(address))
	b.until("page.map.picture !== null")
}

// reload returns once the page has drawn a picture again.
func (b *browser) reload() {
	b.t.Helper()
	labtest.Must(b.t, b.tab.reload())
	b.until("page.map.picture !== null")
}

// openFile opens a page that must fetch nothing.
func (b *browser) openFile(path string) {
	b.t.Helper()
	labtest.Must(b.t, b.tab.navigate("about:blank"))
	b.allow("file://" + path)
	labtest.Must(b.t, b.tab.navigate("file://"+path))
}

// evaluate works out an expression, in which `$` finds an element, and `page` is what main.js exports, if there is one.
func evaluate[T any](b *browser, expression string) T {
	b.t.Helper()
	text, err := b.tab.evaluate(`(async () => {
		const {page} = document.querySelector("script[type=module]") ? await import("./assets/main.js") : {};
		const $ = (s) => document.querySelector(s);
		return JSON.stringify(await (` + expression + `)) ?? "null";
	})()`)
	var value T
	if err == nil {
		err = json.Unmarshal(text, &value)
	}
	if err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}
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

// middle waits for an element to be visible, scrolls to it if it is out of view, and says where in the window it is.
func (b *browser) middle(selector string) (column, row float64) {
	b.t.Helper()
	var at []float64
	labtest.Eventually(b.t, selector+" to be visible", func() bool {
		at = evaluate[[]float64](b, fmt.Sprintf(`((element) => {
			if (!element?.checkVisibility()) return null;
			const middle = () => (({x, y, width, height}) => [x + width / 2, y + height / 2])(element.getClientRects()[0]);
			if (!element.contains(document.elementFromPoint(...middle()))) {
				element.scrollIntoView({block: "center", inline: "center", behavior: "instant"});
			}
			return middle();
		})($(%q))`, selector))
		return at != nil
	})
	return at[0], at[1]
}

func (b *browser) click(selector string) {
	b.t.Helper()
	column, row := b.middle(selector)
	labtest.Must(b.t, b.tab.click(column, row, 1))
}

func (b *browser) doubleClick(selector string) {
	b.t.Helper()
	column, row := b.middle(selector)
	labtest.Must(b.t, b.tab.click(column, row, 2))
}

// press types where the focus is. "\t" is the tab key, "\r" is enter, and "\x1b" is escape.
func (b *browser) press(keys string) {
	b.t.Helper()
	labtest.Must(b.t, b.tab.press(keys))
}

// typeInto gives a field the focus, and types.
func (b *browser) typeInto(selector, keys string) {
	b.t.Helper()
	b.middle(selector)
	evaluate[bool](b, fmt.Sprintf("($(%q).focus(), true)", selector))
	b.press(keys)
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
	column, row := b.pixel(x, y)
	labtest.Must(b.t, b.tab.click(column, row, 1))
}

func (b *browser) drag(fromX, fromY, toX, toY float64) {
	b.t.Helper()
	fromColumn, fromRow := b.pixel(fromX, fromY)
	toColumn, toRow := b.pixel(toX, toY)
	labtest.Must(b.t, b.tab.drag(fromColumn, fromRow, toColumn, toRow))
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
		image, err := b.tab.screenshot()
		labtest.Must(b.t, err)
		labtest.Must(b.t, os.WriteFile(filepath.Join(dir, name+".png"), image, 0o644))
	}
}
