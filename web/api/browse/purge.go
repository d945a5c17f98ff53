package browse

import (
	"forge/models/access"
	"forge/models/platform/git"
	"forge/web/api"
)

// Purge is the result of purging a commit.
type Purge struct {
	SHA          git.ID   `json:"sha"`
	Descendants  int      `json:"descendants"`
	Deleted      bool     `json:"deleted_from_disk"` // false if running pushes prevented it; a job deletes it later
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
