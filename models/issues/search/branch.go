package search

import (
	"strings"

	"forge/models/access"
	"forge/models/issues/query"
)

// onBranch is the condition that "i" is a pull request with that head or base.
// A head that is no repository's branch belongs to the pull request's author.
func (s *statement) onBranch(term query.Term) string {
	const pull = `EXISTS (SELECT FROM pull_requests WHERE issue_id = i.id AND `
	if term.Key == query.Base {
		return pull + `base_branch = ` + bind(s, term.Values[0], "text") + `)`
	}
	owner, branch, qualified := strings.Cut(term.Values[0], ":")
	if !qualified {
		return pull + `head_branch = ` + bind(s, owner, "text") + `)`
	}
	return pull + `head_branch = ` + bind(s, branch, "text") + `
		AND coalesce((SELECT owner_id FROM repos WHERE id = head_repo_id), i.author_id) = ` + access.PrincipalNamed(bind(s, owner, "citext")) + `)`
}
