package thread

import (
	"errors"
	"net/http"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/errs"
	"forge/web/pages"
)

// Subject is an issue or a pull request, with the viewer's access to its repository.
type Subject struct {
	Repo  access.Repo
	Issue *models.Issue

	bodyHTML string
}

// WithSubject adapts a handler for a route under /{owner}/{repo} with a {number} parameter.
// It redirects if the issue was transferred, or if the URL points to a comment with ?at= (see IssueRef.PathAt).
func WithSubject(handle func(c *pages.Request, s Subject) error) pages.Handler {
	return pages.InRepo(func(c *pages.Request, repo access.Repo) error {
		number, err := c.Number("number")
		if err != nil {
			return err
		}
		issue, bodyHTML, err := c.Issues.GetWithHTML(c.Context(), repo, number)
		if moved, ok := errors.AsType[*issues.Moved](err); ok {
			return followTransfer(c, moved)
		}
		if err != nil {
			return err
		}
		s := Subject{repo, issue, bodyHTML}
		if at := c.R.URL.Query().Get("at"); at != "" && c.R.Method == http.MethodGet {
			return s.redirectToComment(c, at)
		}
		return handle(c, s)
	})
}

func (s Subject) redirectToComment(c *pages.Request, at string) error {
	id, _ := strconv.ParseInt(at, 10, 64) // "end" or an invalid id gives 0, which matches no comment
	comment, err := c.Issues.GetComment(c.Context(), s.Repo, s.Issue, id)
	if errs.Is(err, models.CodeNotFound) {
		return s.changedAt(c, nil)
	}
	if err != nil {
		return err
	}
	return showPost(c, s.comment(comment))
}

func followTransfer(c *pages.Request, moved *issues.Moved) error {
	path := c.PathWith(map[string]string{
		"{owner}": moved.Repo.Owner, "{repo}": moved.Repo.Name, "{number}": strconv.FormatInt(moved.Number, 10),
	})
	if c.Partial() && path == moved.Path() {
		return c.Redirect(path) // reload the whole page, whose header still shows the former repository
	}
	return c.RedirectPermanent(path)
}

func (s Subject) Title() string { return s.Issue.Title + " · " + s.Issue.Ref() }

// Tab returns the name of the repository tab that the subject belongs to.
func (s Subject) Tab() string {
	if s.Issue.Kind == models.KindPR {
		return "Pull requests"
	}
	return "Issues"
}

// Route returns the path of one of the actions that issues and pull requests share, such as "/labels".
func (s Subject) Route(rest string) string { return s.Issue.IssuePath() + rest }

// Numbers returns the subject's number as a slice, for operations that take several issues.
func (s Subject) Numbers() []int64 { return []int64{s.Issue.Number} }

func (s Subject) noun() string {
	if s.Issue.Kind == models.KindPR {
		return "pull request"
	}
	return "issue"
}

// followByID redirects a link such as /repositories/7/issues/12 to the same path under the repository's name.
func followByID(c *pages.Request) error {
	id, err := c.Number("id")
	if err != nil {
		return err
	}
	repo, err := c.Issues.RepoByID(c.Context(), c.Actor, id)
	if err != nil {
		return err
	}
	_, rest, _ := strings.Cut(c.R.URL.RequestURI(), "/"+c.Param("id")+"/")
	return c.Redirect("/" + repo.FullName() + "/" + rest)
}
