package cli

// GitHubOnlyFlags lists, by command, the long flags that gh 2.23 to 2.102 has and Forge does not. A user who types such a flag
// after unquoted text does not mean it as part of the text. A test compares the list with the help of the installed gh.
func GitHubOnlyFlags() map[string]string {
	return map[string]string{
		"issue list":    "app template type web",
		"issue view":    "template web",
		"issue create":  "attach blocked-by blocking editor parent project recover type web",
		"issue comment": "attach create-if-none editor web",
		"issue edit": "add-blocked-by add-blocking add-project add-sub-issue attach parent remove-blocked-by " +
			"remove-blocking remove-parent remove-project remove-sub-issue remove-type type",
		"pr list":    "app template web",
		"pr view":    "template web",
		"pr diff":    "allow-escape-sequences color exclude web",
		"pr checks":  "fail-fast interval required template watch web",
		"pr create":  "attach dry-run editor fill-first fill-verbose no-maintainer-edit project recover template web",
		"pr edit":    "add-project attach remove-project",
		"pr merge":   "admin author-email auto disable-auto",
		"pr comment": "attach create-if-none editor web",
		"label list": "order search sort template web",
		"repo list":  "template",
		"repo view":  "branch template web",
		"repo create": "add-readme clone disable-issues disable-wiki gitignore homepage include-all-branches internal " +
			"license push remote source team template",
		"repo fork": "clone default-branch-only remote remote-name",
		"repo edit": "allow-forking allow-update-branch delete-branch-on-merge enable-advanced-security enable-auto-merge " +
			"enable-discussions enable-issues enable-merge-commit enable-projects enable-rebase-merge " +
			"enable-secret-scanning enable-secret-scanning-push-protection enable-squash-merge enable-wiki " +
			"homepage squash-merge-commit-message template",
		"repo deploy-key list": "template",
		"ssh-key add":          "type",
		"status":               "exclude org",
	}
}
