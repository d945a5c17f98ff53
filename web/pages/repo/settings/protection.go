package settings

import (
	"cmp"
	"net/url"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/refs/protection"
	"forge/web/pages"
	"forge/web/view"
)

type rulesView struct {
	repo  access.Repo
	rules protection.Rules
	form  *view.Form
	// editing is the rule that the form changes. It is nil if the form adds a rule.
	editing *protection.Rule
	// unsaved is a submitted new rule that was refused because a rule with the same pattern exists.
	unsaved *protection.Rule
}

func loadRules(c *pages.Request, repo access.Repo) (rulesView, error) {
	if err := repo.RequireRole(models.RoleAdmin); err != nil {
		return rulesView{}, err
	}
	rules, err := c.Protections.List(c.Context(), repo)
	return rulesView{repo: repo, rules: rules, editing: rules.Find(c.Query("edit"))}, err
}

func (v rulesView) show(c *pages.Request, refusal error) error {
	return c.RenderForm(v.form, refusal, rulesPage(c.Frame("Branches · "+v.repo.FullName()), v))
}

func listRules(c *pages.Request, repo access.Repo) error {
	page, err := loadRules(c, repo)
	switch {
	case err != nil:
		return err
	case page.editing != nil:
		page.form = ruleForm(*page.editing)
	case len(page.rules) == 0:
		page.form = ruleForm(protection.Rule{Pattern: repo.DefaultBranch})
	default:
		page.form = ruleForm(protection.Rule{})
	}
	return page.show(c, nil)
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

func readRule(form *view.Form) (protection.Rule, error) {
	approvals, err := strconv.Atoi(cmp.Or(form.Get("approvals"), "0"))
	if err != nil {
		return protection.Rule{}, models.Invalid("Choose how many approvals it takes.").On("approvals")
	}
	return protection.Rule{
		Pattern:        form.Get("pattern"),
		AllowForcePush: form.Get("no_force_push") != "on",
		AllowDeletion:  form.Get("no_deletion") != "on",
		RequirePull:    form.Get("require_pull") == "on",
		Approvals:      approvals,
		DismissStale:   form.Get("dismiss_stale") == "on",
		Checks:         strings.FieldsFunc(form.Get("checks"), func(r rune) bool { return r == '\r' || r == '\n' }),
	}, nil
}

// setRule adds a rule. It replaces an existing rule only if the "edit" parameter names it, so that no rule is overwritten unseen.
func setRule(c *pages.Request, repo access.Repo) error {
	form := c.Form()
	typed, err := readRule(form)
	if err != nil {
		return retryRule(c, repo, typed, err)
	}
	save := c.Protections.Add
	if c.Query("edit") == typed.Pattern {
		save = c.Protections.Set
	}
	saved, err := save(c.Context(), repo, typed)
	if err != nil {
		return retryRule(c, repo, typed, err)
	}
	sentences := append([]string{"Saved the rule for " + saved.Scope() + "."}, saved.Notes()...)
	return c.RedirectWithFlash(path(repo, "/branches"), strings.Join(sentences, " "))
}

// retryRule renders the form again after an error.
// If the pattern already has a rule, the form edits the existing rule, and the submitted rule is offered as a replacement.
func retryRule(c *pages.Request, repo access.Repo, typed protection.Rule, refusal error) error {
	page, err := loadRules(c, repo)
	if err != nil {
		return err
	}
	page.form = c.Form()
	if existing := page.rules.Find(typed.Pattern); existing != nil && errs.Is(refusal, models.CodeConflict) {
		typed.Pattern = existing.Pattern
		page.editing, page.unsaved, page.form = existing, &typed, ruleForm(*existing)
	}
	return page.show(c, refusal)
}

func removeRule(c *pages.Request, repo access.Repo) error {
	pattern := c.Form().Get("pattern")
	if err := c.Protections.Remove(c.Context(), repo, pattern); err != nil {
		return err
	}
	return c.RedirectWithFlash(path(repo, "/branches"), "Removed the rule for "+pattern+".")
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
