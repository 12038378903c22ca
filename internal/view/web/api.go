package web

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strconv"

	"testbed/internal/run/scene"
)

const mostFrames = 200 // in one answer

type api struct {
	source   scene.Source
	steering *Steering
}

type opening struct {
	Stage    scene.Stage `json:"stage"`
	Live     bool        `json:"live"`
	MaySteer bool        `json:"may_steer"`
}

type history struct {
	Points     []scene.Point     `json:"points"`
	Happenings []scene.Happening `json:"happenings"`
}

func (a api) serveStage(w http.ResponseWriter, r *http.Request) {
	answer(w, opening{a.source.Stage(), a.steering != nil, a.steering.admits(r)})
}

func (a api) serveFrames(w http.ResponseWriter, r *http.Request) {
	q := query{Values: r.URL.Query()}
	after, most := q.seconds("after", -1), q.whole("most", mostFrames, 1, mostFrames)
	if q.valid(w) {
		answer(w, orEmpty(a.source.Frames(after, most)))
	}
}

func (a api) serveHistory(w http.ResponseWriter, r *http.Request) {
	q := query{Values: r.URL.Query()}
	after, skip := q.seconds("after", -1), q.whole("skip", 0, 0, math.MaxInt32)
	if q.valid(w) {
		answer(w, history{orEmpty(a.source.Points(after)), orEmpty(a.source.Happenings(skip))})
	}
}

func (a api) serveLosses(w http.ResponseWriter, r *http.Request) {
	q := query{Values: r.URL.Query()}
	if skip := q.whole("skip", 0, 0, math.MaxInt); q.valid(w) {
		answer(w, a.source.Losses(skip))
	}
}

func (a api) serveMoment(w http.ResponseWriter, r *http.Request) {
	q := query{Values: r.URL.Query()}
	if at := q.seconds("at", 0); q.valid(w) {
		var before *scene.Frame
		if frames := a.source.Moment(at); len(frames) > 0 {
			before = &frames[0]
		}
		answer(w, before)
	}
}

func (a api) serveMomentFrames(w http.ResponseWriter, r *http.Request) {
	q := query{Values: r.URL.Query()}
	if at := q.seconds("at", 0); q.valid(w) {
		answer(w, orEmpty(a.source.Moment(at)))
	}
}

func (a api) serveTables(w http.ResponseWriter, r *http.Request) {
	q := query{Values: r.URL.Query()}
	node, at := q.whole("node", -1, 0, len(a.source.Stage().Nodes)-1), q.seconds("at", math.MaxInt32)
	if q.valid(w) {
		answer(w, a.source.Tables(r.Context(), node, at))
	}
}

func answer[T opening | []scene.Frame | history | *scene.Tables | scene.Losses | *scene.Frame](w http.ResponseWriter, value T) {
	body, err := json.Marshal(value)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(body) // the asker has gone
}

// orEmpty makes a list that JSON does not call null.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

// A query reads a request's parameters, and remembers what was wrong with them.
type query struct {
	url.Values
	complaint string
}

func (q *query) seconds(name string, absent float64) float64 {
	if !q.Has(name) {
		return absent
	}
	value, err := strconv.ParseFloat(q.Get(name), 64)
	if err != nil || !(math.Abs(value) <= math.MaxInt32) {
		q.complaint = name + ": expected a time in seconds"
	}
	return value
}

// whole reads an integer. One whose value when absent is out of range must be given.
func (q *query) whole(name string, absent, least, most int) int {
	value, err := absent, error(nil)
	if q.Has(name) {
		value, err = strconv.Atoi(q.Get(name))
	}
	if err != nil || value < least || value > most {
		q.complaint = fmt.Sprintf("%s: expected a whole number from %d to %d", name, least, most)
	}
	return value
}

func (q *query) valid(w http.ResponseWriter) bool {
	if q.complaint != "" {
		http.Error(w, q.complaint, http.StatusBadRequest)
	}
	return q.complaint == ""
}
