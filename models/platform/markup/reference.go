package markup

import (
	"strconv"
	"strings"
)

// Reference names an issue or pull request, which may or may not exist.
type Reference struct {
	Owner, Repo string // in lower case; both empty for the repository that the text is in
	Number      int64
	Closes      bool
}

// String returns "#12" or "acme/api#12".
func (r Reference) String() string { return r.fullName() + "#" + strconv.FormatInt(r.Number, 10) }

func (r Reference) fullName() string {
	if r.Owner == "" {
		return ""
	}
	return r.Owner + "/" + r.Repo
}

// from returns r as it would be written inside repo: if r points into repo, its Owner and Repo are cleared.
func (r Reference) from(repo string) Reference {
	if strings.EqualFold(r.fullName(), repo) {
		r.Owner, r.Repo = "", ""
	}
	return r
}

// Mention names a person or, when Team is set, a team of the organization Name. Both are in lower case.
type Mention struct{ Name, Team string }

// referencesIn returns the distinct references among spans. A reference has Closes set if any of its occurrences does.
func referencesIn(spans []span, repo string) []Reference {
	var references []Reference
	position := map[Reference]int{}
	for _, found := range spans {
		if found.kind != referenceSpan {
			continue
		}
		key := found.reference.from(repo)
		key.Closes = false
		at, seen := position[key]
		if !seen {
			at, position[key] = len(references), len(references)
			references = append(references, key)
		}
		references[at].Closes = references[at].Closes || found.reference.Closes
	}
	return references
}

func mentionsIn(spans []span) []Mention {
	var mentions []Mention
	seen := map[Mention]bool{}
	for _, found := range spans {
		if found.kind == mentionSpan && !seen[found.mention] {
			seen[found.mention] = true
			mentions = append(mentions, found.mention)
		}
	}
	return mentions
}
