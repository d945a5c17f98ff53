package faults

import (
	"fmt"
	"net"
	"net/http"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

func admissionRig() rig {
	return rig{options: func(*testing.T) []harness.Option { return nil }, trials: []trial{
		{"REQUESTS=4 ANONYMOUS_REQUESTS=2 OPEN_REQUESTS=8", tryShares},
		{"ANSWER_BYTES=3MiB", tryAnswerSize},
	}}
}

func tryShares(s *site) {
	const sent, open = 12, 8
	const blocked = `pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`
	s.repo("acme/crowded")
	for authorization, share := range map[string]int{"": 1, "Authorization: Bearer " + s.bob.Token() + "\r\n": 2} {
		release := s.lock(`LOCK milestones`)
		conns, statuses := make([]net.Conn, sent), make(chan string, sent)
		for i := range conns {
			conns[i] = s.send(s.URL, "GET /api/v3/repos/acme/crowded/milestones HTTP/1.1\r\nHost: forge\r\n"+authorization+"\r\n")
			go func() {
				var status string
				_, _ = fmt.Fscan(conns[i], new(string), &status)
				statuses <- status
			}()
		}
		for range sent - open {
			fixture.Equal(s.t, <-statuses, "429")
		}
		harness.Eventually(s.t, "the client's share is at work", func() bool { return s.count(blocked) >= share })
		s.ada.SSH("repo view crowded").OK()
		fixture.Equal(s.t, s.count(blocked), share)
		release()
		for range open {
			fixture.Equal(s.t, <-statuses, "200")
		}
	}
}

func tryAnswerSize(s *site) {
	s.longIssue("wordy", 100)
	const list = "/api/v3/repos/acme/wordy/issues/1/comments?per_page="
	visitor := s.Web(s.t)
	visitor.Get(list+"5").Expect(http.StatusOK, "Part 5:")
	visitor.Get(list+"20").Expect(http.StatusUnprocessableEntity, "the limit of 1 MiB for one answer (ANSWER_BYTES)")
	fixture.Equal(s.t, s.get(list+"20", s.ada.Token()), "200 OK")
	fixture.Equal(s.t, s.get(list+"100", s.ada.Token()), "422 Unprocessable Entity")
	s.ada.SSH("issue view 1 -R wordy --comments").Expect(0, "Part 10:", "The issue's page has the rest")
}
