package notify

import (
	"strings"

	"forge/models/platform/text"
)

// orphansSummary is Summary for deploy keys and webhooks that were switched off.
func (i Item) orphansSummary() string {
	var counts []string
	if i.details.DeployKeys > 0 {
		counts = append(counts, text.Count(i.details.DeployKeys, "deploy key"))
	}
	if i.details.Webhooks > 0 {
		counts = append(counts, text.Count(i.details.Webhooks, "webhook"))
	}
	return "Forge switched off " + strings.Join(counts, " and ") + " of " + i.name + ", added by a former administrator"
}

// orphansPath leads to the page where they can be adopted.
func (i Item) orphansPath() string {
	switch {
	case i.Thread.Kind == OrgThread:
		return "/organizations/" + i.page + "/settings/hooks"
	case i.details.DeployKeys > 0:
		return "/" + i.page + "/settings/keys"
	}
	return "/" + i.page + "/settings/hooks"
}
