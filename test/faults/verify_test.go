package faults

import (
	"os/exec"
	"slices"
	"strings"

	"github.com/google/go-github/v93/github"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/hooktest"
)

// verify stops the streams, and checks that everything acknowledged to them is stored exactly once, and that the installation
// is consistent.
func (s *site) verify(streams ...*stream) {
	s.t.Helper()
	for _, st := range streams {
		st.stop()
	}
	s.awaitJobs()
	for _, st := range streams {
		s.verifyTexts(st)
		for _, p := range st.pushers {
			s.verifyPushes(p)
		}
	}
	s.verifyFolders()
	s.Forge("doctor").OK()
}

// awaitJobs waits for the jobs that are due, and ignores those scheduled for later, such as repacking.
func (s *site) awaitJobs() {
	s.t.Helper()
	harness.Eventually(s.t, "the jobs have caught up", func() bool {
		return s.count(`(SELECT FROM pushes WHERE state = 'received' UNION ALL SELECT FROM pending_mail WHERE hold = ''
			UNION ALL SELECT FROM domain_events WHERE state <> 'done' AND (run_at <= now() OR last_error <> '')) undone`) == 0
	})
}

func (s *site) verifyTexts(st *stream) {
	s.t.Helper()
	const posts = `(SELECT title AS text, id AS issue_id, NULL AS comment_id FROM issues UNION ALL SELECT body, issue_id, id FROM issue_comments) post`
	stored := s.tally(`SELECT text FROM ` + posts)
	notified := s.tally(`SELECT text FROM ` + posts + `
		JOIN notices t ON t.thread_id = issue_id AND t.kind IN ('issue.opened', 'comment.created')
			AND (t.details -> 'comment_id')::bigint IS NOT DISTINCT FROM comment_id
		JOIN notifications n ON n.thread_id = issue_id AND n.notice_id >= t.id JOIN users ON users.id = n.user_id AND login = 'ada'`)
	for text, acknowledged := range st.texts {
		if stored[text] > 1 || acknowledged && stored[text] == 0 || notified[text] != stored[text] {
			s.t.Errorf("the text %s (acknowledged: %t) is stored %d times, and ada was told %d times", text, acknowledged, stored[text], notified[text])
		}
	}
}

// verifyDeliveries checks that a receiver which was up the whole time got each comment exactly once.
func (s *site) verifyDeliveries(receiver *hooktest.Receiver) {
	s.t.Helper()
	comments, heard := s.count("issue_comments"), map[string]int{}
	for _, delivery := range receiver.Wait(comments) {
		heard[delivery.Event.(*github.IssueCommentEvent).GetComment().GetBody()]++
	}
	fixture.Equal(s.t, heard, s.tally(`SELECT body FROM issue_comments`))
	fixture.Equal(s.t, s.count("webhook_deliveries WHERE event <> 'ping'"), comments)
}

func (s *site) verifyPushes(p *pusher) {
	s.t.Helper()
	tip, _, _ := strings.Cut(s.ada.Git(".", "ls-remote", "forge:"+p.repo, "main").OK(), "\t")
	last := slices.IndexFunc(p.commits, func(c commit) bool { return c.id == tip })
	if last < p.acknowledged {
		s.t.Errorf("%s is at commit %d, and %d was acknowledged", p.repo, last, p.acknowledged)
	}
	name := strings.TrimPrefix(p.repo, "acme/")
	announced := s.tally(`SELECT payload #>> '{updates,0,new}' FROM domain_events JOIN repos r ON r.id = repo_id WHERE kind = 'repo.pushed' AND r.name = $1`, name)
	closings := s.tally(`SELECT number FROM issue_events e JOIN issues i ON i.id = issue_id JOIN repos r ON r.id = i.repo_id
		WHERE e.kind = 'closed' AND i.state = 'closed' AND r.name = $1`, name)
	want := map[string]int{}
	for i, c := range p.commits {
		if i <= last && c.closes != "" {
			want[c.closes] = 1
		}
		if announced[c.id] > 1 || announced[c.id] == 0 && (c.acknowledged || i == last) || announced[c.id] > 0 && i > last {
			s.t.Errorf("commit %d of %s (acknowledged: %t) is recorded as %d pushes", i, p.repo, c.acknowledged, announced[c.id])
		}
	}
	fixture.Equal(s.t, closings, want)
}

func (s *site) verifyFolders() {
	s.t.Helper()
	const folders = "repositories/[0-9]*/*.git"
	harness.Eventually(s.t, "nothing half made is left", func() bool {
		return s.count("repos WHERE provisional") == 0 && s.count("repos") == len(s.files(folders)) &&
			len(s.files("repositories/writes/*"))+len(s.files(folders+"/objects/tmp_*"))+len(s.files(folders+"/refs/heads/*.lock")) == 0
	})
	for _, folder := range s.files(folders) {
		words := slices.Concat(s.disk.enter, []string{"git", "--git-dir", strings.TrimPrefix(folder, s.disk.root), "fsck", "--strict"})
		harness.Run(s.t, exec.CommandContext(s.t.Context(), words[0], words[1:]...)).OK()
	}
}
