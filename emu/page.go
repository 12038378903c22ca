package emu

import (
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"net/http"

	"testbed/internal/run/scene"
	"testbed/internal/view/web"
)

// A site is where a lab serves its page and its metrics. It does not change once the lab listens.
type site struct {
	listener   net.Listener
	url, token string
}

func (s site) pageURL() string { return s.url + "/?token=" + s.token }

// listen takes the address early, so that a wrong one is refused before anything is made.
func (l *lab) listen(context.Context) (err error) {
	if l.site.listener = l.options.Listener; l.site.listener == nil {
		l.site.listener, err = web.Listen(l.options.Listen)
	}
	if err != nil {
		return fmt.Errorf("serving the page and the metrics: %w", err)
	}
	l.life.later(func() { _ = l.site.listener.Close() }) // serving may have closed it
	l.site.url, l.site.token = web.URL(l.site.listener), rand.Text()
	return nil
}

func (l *lab) serveHTTP(context.Context) error {
	mux := http.NewServeMux()
	mux.Handle("/", web.Page(liveSource{l.out.recorder.Camera, l}, &web.Steering{Token: l.site.token, Steer: l.steer}))
	mux.HandleFunc("GET /metrics", l.ifThisLab(l.serveLabMetrics))
	mux.HandleFunc("GET /nodes/{name}/metrics", l.ifThisLab(l.serveNodeMetrics))
	mux.HandleFunc("GET /nodes/{name}"+daemonMetricsPath, l.ifThisLab(l.serveDaemonMetrics))
	mux.HandleFunc("GET /sd", l.serveTargets)
	l.life.later(web.Serve(l.site.listener, web.Guard(l.options.Listen, l.options.AllowHosts, mux)))
	return nil
}

// liveSource implements scene.Source.
type liveSource struct {
	*scene.Camera
	lab *lab
}

func (s liveSource) Tables(ctx context.Context, node int, _ float64) (tables *scene.Tables) {
	if node >= 0 && node < len(s.lab.plan.Nodes) {
		s.lab.life.whileRunning(func() { tables = s.lab.processes.tables(ctx, node) })
	}
	return tables
}
