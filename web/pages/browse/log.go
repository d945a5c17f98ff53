package browse

import (
	"cmp"
	"context"
	"strings"

	"github.com/a-h/templ"

	"forge/models/access"
	"forge/models/checks"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/view"
)

// commitView holds the data needed to render some commits: their repository, authors and checks.
type commitView struct {
	in      access.Repo
	authors code.Authors
	code    *code.Service
	checks  map[git.ID]checks.Statuses
	people  map[[2]string]templ.Component // rendered HTML by name and address, since a few people write most commits
}

func newCommitView(c *pages.Request, repo access.Repo, commits ...*git.Commit) (commitView, error) {
	authors, err := c.Code.Authors(c.Context(), commits...)
	return commitView{in: repo, authors: authors, code: c.Code, people: map[[2]string]templ.Component{}}, err
}

// newCommitViewWithChecks is like newCommitView, but also loads the commits' checks.
func newCommitViewWithChecks(c *pages.Request, repo access.Repo, commits ...*git.Commit) (commitView, error) {
	history, err := newCommitView(c, repo, commits...)
	if err != nil {
		return history, err
	}
	ids := collect.Map(commits, func(commit *git.Commit) git.ID { return commit.ID })
	history.checks, err = c.Checks.ForCommits(c.Context(), repo, ids)
	return history, err
}

// CommitList returns a component that lists commits by day, with their authors and checks.
func CommitList(c *pages.Request, repo access.Repo, commits []*git.Commit) (templ.Component, error) {
	history, err := newCommitViewWithChecks(c, repo, commits...)
	return history.list(commits), err
}

func (l commitView) cachedPerson(ctx context.Context, who git.Signature) templ.Component {
	key := [2]string{who.Name, who.Email}
	if l.people[key] == nil {
		html, err := templ.ToGoHTML(ctx, l.person(who))
		l.people[key] = templ.Raw(html, err)
	}
	return l.people[key]
}

func (l commitView) checkMark(commit *git.Commit) templ.Component {
	if len(l.checks[commit.ID]) == 0 {
		return templ.NopComponent
	}
	return view.CheckMark(l.checks[commit.ID], commitURL(l.in, commit.ID)+"#checks")
}

func short(id git.ID) string { return string(id[:7]) }

func commitURL(repo access.Repo, id git.ID) string { return repo.Path() + "/commit/" + string(id) }

func subject(commit *git.Commit) string {
	subject, _ := code.SplitMessage(commit.Message)
	return cmp.Or(subject, "No message")
}

func body(commit *git.Commit) string {
	_, body := code.SplitMessage(commit.Message)
	return body
}

// linked returns text as HTML, with its references and URLs as links.
func (l commitView) linked(text string) string { return l.code.LinkifyMessage(l.in, text) }

// splitAtLinks splits the HTML from commitView.linked into links and the escaped text between them. Some pieces may be empty.
func splitAtLinks(html string) (pieces []string) {
	for run := range strings.SplitAfterSeq(html, "</a>") {
		text, _, _ := strings.Cut(run, "<a ")
		pieces = append(pieces, text, run[len(text):])
	}
	return pieces
}

func day(commit *git.Commit) string { return commit.Committer.When.UTC().Format("Jan 2, 2006") }

// byDay groups consecutive commits by the UTC day on which they were committed.
func byDay(commits []*git.Commit) (days [][]*git.Commit) {
	const secondsPerDay = 24 * 60 * 60
	for start, end := 0, 1; end <= len(commits); end++ {
		if end == len(commits) || commits[end].Committer.When.Unix()/secondsPerDay != commits[start].Committer.When.Unix()/secondsPerDay {
			days, start = append(days, commits[start:end]), end
		}
	}
	return days
}
