package browse

import (
	"forge/models/access"
	"forge/models/platform/git"
	"forge/web/api"
)

// Purge is what purging a commit did.
type Purge struct {
	SHA          git.ID   `json:"sha"`
	Descendants  int      `json:"descendants"`
	Deleted      bool     `json:"deleted_from_disk"` // false while pushes are in the way; a job then does it
	SharedFiles  []string `json:"shared_files"`      // whose content other commits have too
	RewoundPulls []int64  `json:"rewound_pulls"`
	ClosedPulls  []int64  `json:"closed_pulls"`
	Forks        []string `json:"forks"`       // that still have it
	OtherForks   int      `json:"other_forks"` // that have it too, and that the caller cannot read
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
