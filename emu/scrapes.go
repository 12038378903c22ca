package emu

import (
	"net/http"
	"sync"
	"time"

	"testbed/internal/lab/metrics"
)

// lastScrapeWait is the longest that a lab stays for Prometheus: enough for one that scrapes every second or two.
const lastScrapeWait = 2500 * time.Millisecond

// scrapes sees to it that Prometheus gets a run's final figures. Otherwise each target's last sample would be from a
// different moment before the end, and no total would match the summary. It is safe for concurrent use.
type scrapes struct {
	mutex  sync.Mutex
	latest time.Time                // when Prometheus last came
	final  map[string]*metrics.Page // nil until the run has been measured
	unread map[string]bool
	read   chan struct{} // closed when none is unread
}

// serveFinal answers a scrape of a node, or of the lab as "", if the run is over.
func (s *scrapes) serveFinal(w http.ResponseWriter, r *http.Request, target string) (served bool) {
	discovered := r.URL.Query().Has("lab") // as /sd has Prometheus ask
	s.mutex.Lock()
	page := s.final[target]
	if discovered {
		s.latest = time.Now()
	}
	if discovered && s.unread[target] {
		delete(s.unread, target)
		if len(s.unread) == 0 {
			close(s.read) // the server lets this answer finish
		}
	}
	s.mutex.Unlock()
	if page != nil {
		page.ServeHTTP(w, r)
	}
	return page != nil
}

// awaitLast offers the final pages, and waits until each has been scraped. If Prometheus has not come lately, it
// returns at once.
func (s *scrapes) awaitLast(pages func() map[string]*metrics.Page) {
	s.mutex.Lock()
	if time.Since(s.latest) > lastScrapeWait {
		s.mutex.Unlock()
		return
	}
	s.final, s.unread, s.read = pages(), map[string]bool{}, make(chan struct{})
	for target := range s.final {
		s.unread[target] = true
	}
	s.mutex.Unlock()
	select {
	case <-s.read:
	case <-time.After(lastScrapeWait):
	}
}
