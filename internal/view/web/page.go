package web

import (
	"crypto/rand"
	"embed"
	"net/http"

	"testbed/internal/run/scene"
)

//go:embed assets
var assets embed.FS

// Page serves the page at /, its files under /assets/ and what it reads under /api/. Steering is nil for a replay.
func Page(source scene.Source, steering *Steering) http.Handler {
	a := api{source, steering}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) {
		http.ServeFileFS(w, r, assets, "assets/index.html")
	})
	mux.Handle("GET /assets/{file}", http.FileServerFS(assets))
	mux.HandleFunc("GET /api/stage", a.serveStage)
	mux.HandleFunc("GET /api/frames", a.serveFrames)
	mux.HandleFunc("GET /api/history", a.serveHistory)
	mux.HandleFunc("GET /api/losses", a.serveLosses)
	mux.HandleFunc("GET /api/moment", a.serveMoment)
	mux.HandleFunc("GET /api/moment/frames", a.serveMomentFrames)
	mux.HandleFunc("GET /api/tables", a.serveTables)
	mux.HandleFunc("POST /api/steer", steering.serve)
	run := rand.Text()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Referrer-Policy", "no-referrer") // the page's address holds the token
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("Testbed-Run", run) // by which an open page knows that another run has taken the port
		mux.ServeHTTP(w, r)
	})
}
