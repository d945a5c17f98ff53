package settings

import (
	"net/url"
	"slices"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/pulls/protection"
	"forge/web/pages"
	"forge/web/view"
)

func listRules(c *pages.Request, repo access.Repo) error { return drawRules(c, repo, nil, nil) }

// drawRules starts a form if there is none: for the rule that the address names, or else for a new one.
func drawRules(c *pages.Request, repo access.Repo, form *view.Form, refusal error) error {
	if err := repo.NeedRole(models.RoleAdmin); err != nil {
		return err
	}
	rules, err := c.Protections.List(c.Context(), repo)
	if err != nil {
		return err
	}
	edited := slices.IndexFunc(rules, func(rule protection.Rule) bool { return rule.Pattern == c.Query("edit") })
	switch {
	case form != nil:
	case edited >= 0:
		form = ruleForm(rules[edited])
	case len(rules) == 0:
		form = ruleForm(protection.Rule{Pattern: repo.DefaultBranch})
	default:
		form = ruleForm(protection.Rule{})
	}
	return c.Show(form, refusal, rulesPage(c.Frame("Branches · "+repo.FullName()), repo, rules, form, edited >= 0))
}

func ruleForm(rule protection.Rule) *view.Form {
	form := new(view.Form).Set("pattern", rule.Pattern).Set("approvals", strconv.Itoa(rule.Approvals)).Set("checks", strings.Join(rule.Checks, "\n"))
	for field, on := range map[string]bool{
		"no_force_push": !rule.AllowForcePush, "no_deletion": !rule.AllowDeletion, "require_pull": rule.RequirePull, "dismiss_stale": rule.DismissStale,
	} {
		if on {
			form.Set(field, "on")
		}
	}
	return form
}

func setRule(c *pages.Request, repo access.Repo) error {
	form := c.Form()
	approvals, err := strconv.Atoi(form.Get("approvals"))
	if err != nil {
		return drawRules(c, repo, form, models.Invalid("Choose how many approvals it takes.").On("approvals"))
	}
	rule, err := c.Protections.Set(c.Context(), repo, protection.Rule{
		Pattern:        form.Get("pattern"),
		AllowForcePush: form.Get("no_force_push") != "on",
		AllowDeletion:  form.Get("no_deletion") != "on",
		RequirePull:    form.Get("require_pull") == "on",
		Approvals:      approvals,
		DismissStale:   form.Get("dismiss_stale") == "on",
		Checks:         strings.FieldsFunc(form.Get("checks"), func(r rune) bool { return r == '\r' || r == '\n' }),
	})
	if err != nil {
		return drawRules(c, repo, form, err)
	}
	return c.Done(path(repo, "/branches"), "Saved the rule for "+rule.Pattern+".")
}

func removeRule(c *pages.Request, repo access.Repo) error {
	pattern := c.Form().Get("pattern")
	if err := c.Protections.Remove(c.Context(), repo, pattern); err != nil {
		return err
	}
	return c.Done(path(repo, "/branches"), "Removed the rule for "+pattern+".")
}

func editPath(repo access.Repo, pattern string) string {
	return path(repo, "/branches?edit="+url.QueryEscape(pattern))
}

func approvalCounts() []view.Option {
	options := []view.Option{{Value: "0", Label: "None"}}
	for count := 1; count <= protection.MaxApprovals; count++ {
		options = append(options, view.Option{Value: strconv.Itoa(count), Label: strconv.Itoa(count)})
	}
	return options
}
