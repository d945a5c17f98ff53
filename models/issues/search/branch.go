package search

import (
	"strings"

	"forge/models/access"
	"forge/models/issues/query"
)

// branchCondition is the condition that "i" is a pull request with that head or base.
// A head that is no repository's branch belongs to the pull request's author or, if an import stored it as "owner:branch", to that owner.
func (s *statement) branchCondition(key query.Key, value string) string {
	const pull = `EXISTS (SELECT FROM pull_requests WHERE issue_id = i.id AND `
	if key == query.Base {
		return pull + `base_branch = ` + bind(s, value, "text") + `)`
	}
	owner, branch, qualified := strings.Cut(value, ":")
	if !qualified {
		branch = owner
	}
	named := pull + bind(s, branch, "text") + ` IN (head_branch, nullif(split_part(head_branch, ':', 2), ''))`
	if !qualified {
		return named + `)`
	}
	login := bind(s, owner, "citext")
	return named + ` AND CASE WHEN strpos(head_branch, ':') > 0 THEN split_part(head_branch, ':', 1)::citext = ` + login + `
		ELSE coalesce((SELECT owner_id FROM repos WHERE id = head_repo_id), i.author_id) = ` + access.PrincipalNamed(login) + ` END)`
}
