package browse

import (
	"cmp"
	"net/http"
	"path"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/models/repos/code"
	"forge/web/api"
)

func listCommits(c *api.Request, repo access.Repo) (list paging.List[rest.Commit], err error) {
	if repo.DefaultBranch == "" && c.Query("sha") == "" {
		return list, api.WithStatus(http.StatusConflict, models.Conflict("%s is empty. Push a branch first.", repo.FullName()))
	}
	head, err := resolve(c, repo, c.Query("sha"))
	if err != nil {
		return list, err
	}
	since, sinceErr := c.Time("since")
	until, err := c.Time("until")
	if err = cmp.Or(sinceErr, err); err != nil {
		return list, err
	}
	span := git.Range{Head: head.Commit.ID, Path: c.Query("path"), Since: since, Until: until}
	if author := c.Query("author"); author != "" {
		span.Authors, err = c.Code.AuthorEmails(c.Context(), author)
		if len(span.Authors) == 0 {
			return list, err
		}
	}
	return history(c, repo, span, c.Page())
}

func history(c *api.Request, repo access.Repo, span git.Range, page paging.Page) (list paging.List[rest.Commit], err error) {
	commits, err := c.Code.History(c.Context(), repo, span, page)
	if err != nil {
		return list, err
	}
	list.More = commits.More
	list.Items, err = c.REST.Commits(c.Context(), repo.FullName(), commits.Items...)
	return list, err
}

// FullCommit is a commit with its changed files.
type FullCommit struct {
	rest.Commit

	Stats *Stats             `json:"stats,omitzero"` // omitted if the diff is too large to count
	Files []rest.ChangedFile `json:"files"`
}

// Stats counts the lines of a diff.
type Stats struct {
	Additions int `json:"additions"`
	Deletions int `json:"deletions"`
	Total     int `json:"total"`
}

func getCommit(c *api.Request, repo access.Repo) (full FullCommit, err error) {
	revision, err := resolve(c, repo, c.Param("ref"))
	// These routes under a commit exist only on GitHub. They must return 404, which clients take to mean "not supported".
	if _, last := path.Split(c.Param("ref")); errs.Is(err, models.CodeNotFound) &&
		slices.Contains([]string{"check-runs", "check-suites", "pulls", "comments", "branches-where-head"}, last) {
		return full, api.NoSuchRoute(c)
	}
	if err != nil {
		return full, errs.AsFieldError("ref", err)
	}
	id, parent := revision.Commit.ID, code.FirstParent(revision.Commit)
	if c.Accepts("sha") {
		if err := c.CheckETag(string(id)); err != nil {
			return full, err
		}
		return full, c.Text("text/plain", string(id))
	}
	if err := c.StreamDiffIfAccepted(repo, parent, id); err != nil {
		return full, err
	}
	diff, err := c.Code.Diff(c.Context(), repo, parent, id)
	if err != nil {
		return full, err
	}
	if !diff.Truncated {
		full.Stats = &Stats{diff.Additions, diff.Deletions, diff.Additions + diff.Deletions}
	}
	commits, err := c.REST.Commits(c.Context(), repo.FullName(), revision.Commit)
	full.Commit, full.Files = commits[0], c.REST.ChangedFiles(repo, diff, diff.Files)
	return full, err
}

// Purge is the result of purging a commit.
type Purge struct {
	SHA          git.ID   `json:"sha"`
	Descendants  int      `json:"descendants"`
	Deleted      bool     `json:"deleted_from_disk"` // false if running pushes prevented deletion; a job deletes the commit later
	SharedFiles  []string `json:"shared_files"`      // files whose content other commits have too
	RewoundPulls []int64  `json:"rewound_pulls"`
	ClosedPulls  []int64  `json:"closed_pulls"`
	Forks        []string `json:"forks"`       // forks that still have the commit
	OtherForks   int      `json:"other_forks"` // how many more such forks the caller cannot read
}

func purgeCommit(c *api.Request, repo access.Repo, _ api.None) (Purge, error) {
	result, err := c.Purge.Commit(c.Context(), repo, c.Param("sha"))
	if err != nil {
		return Purge{}, err
	}
	return Purge{
		SHA: result.Commit, Descendants: result.Descendants, Deleted: result.Deleted, SharedFiles: append([]string{}, result.SharedFiles...),
		RewoundPulls: append([]int64{}, result.Rewound...), ClosedPulls: append([]int64{}, result.Closed...),
		Forks: append([]string{}, result.Forks...), OtherForks: result.OtherForks,
	}, nil
}
