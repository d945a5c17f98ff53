package faults

import (
	"fmt"
	"net/url"
	"path"
	"slices"
	"strings"

	"forge/test/gittest"
)

// A pusher adds one commit after another to main.
type pusher struct {
	stream             *stream
	repo, remote, work string

	commits      []commit
	acknowledged int // the index of the last commit that was
}

type commit struct {
	id           string
	closes       string // the number of an issue, or nothing if none could be opened
	acknowledged bool
}

func (p *pusher) push() (err error) {
	s, next := p.stream.site, commit{}
	_ = p.stream.send(func(title string) error {
		location, err := p.stream.post("/"+p.repo+"/issues", url.Values{"title": {title}})
		if err == nil {
			next.closes = path.Base(location)
		}
		return err
	})
	args := []string{"-C", p.work, "commit-tree", gittest.EmptyTree, "-m", fmt.Sprintf("Change %d, fixes #%s", len(p.commits), next.closes)}
	if len(p.commits) > 0 {
		args = append(args, "-p", p.commits[len(p.commits)-1].id)
	}
	if next.id, err = run(s.ada, "git", args...); err != nil {
		return err
	}
	report, err := run(s.ada, "git", "-C", p.work, "-c", "core.abbrev=no", "push", "--porcelain", p.remote, next.id+":refs/heads/main")
	// Git's report of the ref is the acknowledgement, even if the connection breaks after it.
	next.acknowledged = err == nil || strings.Contains(report, ".."+next.id)
	if p.commits = append(p.commits, next); next.acknowledged {
		// The next push would restore a commit that the server had lost, so check for a loss first.
		if p.acknowledged >= 0 && !slices.ContainsFunc(p.commits[p.acknowledged:], func(c commit) bool { return strings.Contains(report, c.id+"..") }) {
			s.t.Errorf("%s had lost the push of %s:\n%s", p.repo, p.commits[p.acknowledged].id, report)
		}
		p.acknowledged = len(p.commits) - 1
	}
	return err
}
