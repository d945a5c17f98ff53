package webhooks

import (
	"slices"
	"strings"
	"unicode"

	"forge/models"
	"forge/models/platform/text"
)

// AllEvents subscribes a webhook to all events, including those that later versions add.
const AllEvents = "*"

// Kind is one of GitHub's event names, with a description for users.
type Kind struct{ Name, Meaning string }

// Kinds lists the events that Forge sends, except for the ping, which every webhook receives.
func Kinds() []Kind {
	return []Kind{
		{"push", "A branch or a tag moved"},
		{"create", "A branch or a tag was created"},
		{"delete", "A branch or a tag was deleted"},
		{"issues", "An issue was opened, edited, triaged or closed"},
		{"issue_comment", "A comment on an issue or a pull request"},
		{"pull_request", "A pull request was opened, changed or merged"},
		{"pull_request_review", "A review was submitted, edited or dismissed"},
		{"status", "A check reported on a commit"},
		{"repository", "A repository was created, changed or deleted"},
	}
}

// gitHubOnly lists the event names that are accepted but never sent. A CI server that registers its own webhook
// asks for some of them, and would stop at an error.
const gitHubOnly = `branch_protection_rule check_run check_suite commit_comment deploy_key deployment deployment_status discussion
	discussion_comment fork gollum label member membership merge_group meta milestone organization package page_build ping project
	project_card project_column public pull_request_review_comment pull_request_review_thread release star team team_add watch
	workflow_job workflow_run`

func KindNames() (names []string) {
	for _, kind := range Kinds() {
		names = append(names, kind.Name)
	}
	return names
}

// UnsupportedEvents returns the events that the webhook subscribes to but that only GitHub sends.
func UnsupportedEvents(hook *models.Webhook) []string {
	sent := append(KindNames(), AllEvents, "ping")
	return slices.DeleteFunc(slices.Clone(hook.Events), func(name string) bool { return slices.Contains(sent, name) })
}

// parseEvents validates event names, and returns them sorted and without duplicates.
// A string may hold several names, separated by commas or spaces.
func parseEvents(typed []string) ([]string, error) {
	names := strings.FieldsFunc(strings.ToLower(strings.Join(typed, ",")), func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	known := slices.Concat(KindNames(), strings.Fields(gitHubOnly))
	for i, name := range names {
		names[i] = strings.ReplaceAll(name, "-", "_")
		if name == "all" || name == AllEvents {
			names[i] = AllEvents
		} else if !slices.Contains(known, names[i]) {
			return nil, models.Invalid("%.40q is not an event.%s There are %s, and * for all.",
				name, text.DidYouMean(names[i], KindNames()), strings.Join(KindNames(), ", ")).On("events")
		}
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

func editEvents(current []string, edit Settings) ([]string, error) {
	if edit.Events != nil {
		current = edit.Events
	}
	names, err := parseEvents(slices.Concat(current, edit.AddEvents))
	if err != nil {
		return nil, err
	}
	removed, err := parseEvents(edit.RemoveEvents)
	if err != nil {
		return nil, err
	}
	names = slices.DeleteFunc(names, func(name string) bool { return slices.Contains(removed, name) })
	if slices.Contains(names, AllEvents) {
		if len(removed) == 0 {
			return []string{AllEvents}, nil
		}
		return editEvents(KindNames(), Settings{RemoveEvents: removed})
	}
	if len(names) == 0 {
		return nil, models.Invalid("Choose at least one event.").On("events")
	}
	return names, nil
}
