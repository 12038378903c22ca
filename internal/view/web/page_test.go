package web_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"testbed/internal/run/scene"
	"testbed/internal/view/web"
)

const token = "0pen-5esame"

// twoNodes is a run that remembers what it was last asked.
type twoNodes struct{ asked []string }

func (*twoNodes) Stage() scene.Stage {
	return scene.Stage{Name: "pair", Nodes: []scene.Node{{Name: "a"}, {Name: "b"}}}
}

func (s *twoNodes) Frames(after float64, most int) []scene.Frame {
	s.asked = append(s.asked, fmt.Sprint("frames ", after, most))
	return nil
}

func (s *twoNodes) Points(after float64) []scene.Point {
	s.asked = append(s.asked, fmt.Sprint("points ", after))
	return nil
}

func (s *twoNodes) Happenings(skip int) []scene.Happening {
	s.asked = append(s.asked, fmt.Sprint("happenings ", skip))
	return nil
}

func (s *twoNodes) Tables(_ context.Context, node int, at float64) *scene.Tables {
	s.asked = append(s.asked, fmt.Sprint("tables ", node, at))
	return nil
}

// ask takes headers as name, value, name, value.
func ask(handler http.Handler, method, target, body string, headers ...string) *httptest.ResponseRecorder {
	request, answer := httptest.NewRequest(method, target, strings.NewReader(body)), httptest.NewRecorder()
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Add(pair[0], pair[1])
	}
	handler.ServeHTTP(answer, request)
	return answer
}

func TestParametersReachTheSourceOrAreRefused(t *testing.T) {
	for _, c := range []struct{ target, asked, answer string }{
		{"/api/frames", "frames -1 200", "[]"},
		{"/api/frames?after=2.5&most=3", "frames 2.5 3", "[]"},
		{"/api/history?after=7&skip=2", "points 7, happenings 2", `{"points":[],"happenings":[]}`},
		{"/api/tables?node=1&at=4", "tables 1 4", "null"},
		{"/api/moment/frames?at=x", "", "at: expected a time"},
		{"/api/frames?after=NaN", "", "after: expected a time"},
		{"/api/frames?after=1e300", "", "after: expected a time"},
		{"/api/frames?most=201", "", "most: expected a whole number from 1 to 200"},
		{"/api/history?skip=-1", "", "skip: expected"},
		{"/api/tables", "", "node: expected a whole number from 0 to 1"},
		{"/api/tables?node=2", "", "node: expected"},
		{"/api/tables?node=a", "", "node: expected"},
	} {
		source, status := &twoNodes{}, http.StatusOK
		if c.asked == "" {
			status = http.StatusBadRequest
		}
		got := ask(web.Page(source, nil), "GET", c.target, "")
		if got.Code != status || !strings.HasPrefix(got.Body.String(), c.answer) || strings.Join(source.asked, ", ") != c.asked {
			t.Errorf("%s asked the source %q and answered %d %s", c.target, source.asked, got.Code, got.Body)
		}
	}
}

func TestSteeringNeedsTheToken(t *testing.T) {
	for _, c := range []struct {
		name, method, query, authorization, body string
		status                                   int
		steered                                  bool
	}{
		{"bearer", "POST", "", "Bearer " + token, "pause", http.StatusNoContent, true},
		{"query", "POST", "?token=" + token, "", "pause", http.StatusNoContent, true},
		{"none", "POST", "", "", "pause", http.StatusUnauthorized, false},
		{"empty", "POST", "?token=", "Bearer ", "pause", http.StatusUnauthorized, false},
		{"too short", "POST", "", "Bearer " + token[:5], "pause", http.StatusUnauthorized, false},
		{"too long", "POST", "?token=" + token + "x", "", "pause", http.StatusUnauthorized, false},
		{"another scheme", "POST", "", "Basic " + token, "pause", http.StatusUnauthorized, false},
		{"GET", "GET", "?token=" + token, "", "pause", http.StatusMethodNotAllowed, false},
		{"bad event", "POST", "?token=" + token, "", "<b>fly</b>", http.StatusBadRequest, true},
		{"long event", "POST", "?token=" + token, "", strings.Repeat(" ", 5000), http.StatusRequestEntityTooLarge, false},
	} {
		var events []string
		page := web.Page(&twoNodes{}, &web.Steering{Token: token, Steer: func(_ context.Context, event string) error {
			if events = append(events, event); event != "pause" {
				return errors.New("unknown action " + event)
			}
			return nil
		}})
		got := ask(page, c.method, "/api/steer"+c.query, c.body, "Authorization", c.authorization)
		if got.Code != c.status || slices.Equal(events, []string{c.body}) != c.steered {
			t.Errorf("%s: answered %d after steering %q", c.name, got.Code, events)
		}
		if c.status == http.StatusBadRequest &&
			(got.Body.String() != "unknown action <b>fly</b>\n" || !strings.HasPrefix(got.Header().Get("Content-Type"), "text/plain")) {
			t.Errorf("%s: the refusal is %q, with %v", c.name, got.Body, got.Header())
		}
	}
}

func TestStageSaysWhoMaySteer(t *testing.T) {
	for _, c := range []struct {
		steering    *web.Steering
		query, want string
		post        int
	}{
		{nil, "?token=" + token, `"live":false,"may_steer":false`, http.StatusForbidden},
		{&web.Steering{}, "?token=", `"live":true,"may_steer":false`, http.StatusUnauthorized},
		{&web.Steering{Token: token}, "?token=stale", `"live":true,"may_steer":false`, http.StatusUnauthorized},
		{&web.Steering{Token: token, Steer: func(context.Context, string) error { return nil }},
			"?token=" + token, `"live":true,"may_steer":true`, http.StatusNoContent},
	} {
		page := web.Page(&twoNodes{}, c.steering)
		if got := ask(page, "GET", "/api/stage"+c.query, "").Body.String(); !strings.Contains(got, c.want) {
			t.Errorf("with %s, the stage is %s; want %s", c.query, got, c.want)
		}
		if got := ask(page, "POST", "/api/steer"+c.query, "").Code; got != c.post {
			t.Errorf("with %s, steering answers %d; want %d", c.query, got, c.post)
		}
	}
}

func TestNoAnswerGivesTheTokenAway(t *testing.T) {
	page := web.Page(&twoNodes{}, &web.Steering{Token: token})
	for _, path := range []string{"/", "/assets/main.js", "/assets/style.css", "/api/stage", "/api/frames", "/api/history"} {
		got := ask(page, "GET", path+"?token="+token, "")
		if got.Code != http.StatusOK || got.Header().Get("Referrer-Policy") != "no-referrer" || strings.Contains(fmt.Sprint(got.Header(), got.Body), token) {
			t.Errorf("%s answered %d %v %s", path, got.Code, got.Header(), got.Body)
		}
	}
}

func (*twoNodes) Losses(skip int) scene.Losses { return scene.Losses{Next: skip} }
func (*twoNodes) Moment(float64) []scene.Frame { return nil }
