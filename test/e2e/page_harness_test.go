package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testkit/labtest"
)

// The other tests of pages trust the browser to tell of these faults, and to click and type as a user does.
func TestPageFaultsAreNoticed(t *testing.T) {
	if labtest.RunBeside(t, labtest.Computes) {
		return
	}
	other := httptest.NewServer(http.NotFoundHandler())
	defer other.Close()
	pages := http.NewServeMux()
	pages.HandleFunc("/{$}", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><link rel="icon" href="data:,"><img src="missing"><img src="%s/foreign">
			<script>console.error("logged")</script><script>Promise.reject(new Error("rejected"))</script>
			<script>const seen = []; throw new Error("thrown")</script>
			<button style="margin-top: 200vh" onclick="seen.push(event.detail)" ondblclick="seen.push('double')">b</button>
			<input onkeydown="seen.push(event.key)">`, other.URL)
	})
	own := httptest.NewServer(pages)
	defer own.Close()

	b := newBrowser(t)
	b.allow(own.URL + "/")
	labtest.Must(t, b.tab.navigate(own.URL))
	b.click("button")
	b.click("button")
	b.doubleClick("button")
	b.press(" \ta\r\x1b")
	const want = "1 1 1 2 double 0 a Enter Escape"
	if got := evaluate[string](b, `seen.join(" ")`); got != want {
		t.Errorf("the page saw %q, want %q", got, want)
	}
	labtest.Eventually(t, "every fault to be noticed", func() bool {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		missed := slices.ContainsFunc([]string{"logged", "rejected", "thrown", "/foreign"}, func(fault string) bool {
			return !strings.Contains(fmt.Sprint(b.problems), fault)
		})
		if missed || !slices.Contains(b.failed, own.URL+"/missing") {
			return false
		}
		b.problems = nil
		return true
	})
}
