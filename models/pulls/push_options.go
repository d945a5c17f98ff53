package pulls

import (
	"slices"
	"strings"

	"forge/models"
	"forge/models/platform/text"
)

// ProposalOptions lists the push options that a push to refs/for reads.
func ProposalOptions() []string {
	return []string{"topic", "title", "description", "body", "draft", "reviewer", "label", "assignee", "milestone"}
}

// SplitOption returns the name of a push option, in lower case, and what follows its "=".
func SplitOption(option string) (name, value string) {
	name, value, _ = strings.Cut(option, "=")
	return strings.ToLower(strings.TrimSpace(name)), value
}

// readOption applies one push option. It ignores those that are not among the ProposalOptions.
func (p *Proposal) readOption(option string, limits models.Limits) (err error) {
	name, value := SplitOption(option)
	if !text.Storable(value) && name != "topic" && slices.Contains(ProposalOptions(), name) {
		return models.Invalid("The value of -o %s is not valid UTF-8.", name)
	}
	switch name {
	case "topic":
		p.Topic = strings.TrimSpace(value)
	case "title":
		value, err = text.RequiredLine("title", value, limits.TitleChars)
		p.Title = &value
	case "description", "body":
		// A push option cannot contain a line break, so users write \n.
		value, err = text.Body("description", strings.ReplaceAll(value, `\n`, "\n"), limits.BodyChars)
		p.Body = &value
	case "draft":
		p.Draft, err = readDraft(value)
	case "reviewer":
		p.Reviewers, err = append(p.Reviewers, value), needValue(name, value)
	case "label":
		p.Labels, err = append(p.Labels, value), needValue(name, value)
	case "assignee":
		logins := strings.Fields(strings.ReplaceAll(value, ",", " "))
		p.Assignees, err = append(p.Assignees, logins...), needValue(name, value)
	case "milestone":
		p.Milestone, err = value, needValue(name, value)
	}
	return err
}

func readDraft(value string) (*bool, error) {
	switch strings.ToLower(strings.TrimSpace(value)) {
	case "", "true", "yes", "1":
		return new(true), nil
	case "false", "no", "0":
		return new(false), nil
	}
	return nil, models.Invalid("%.50q is neither true nor false. Use -o draft or -o draft=false.", value)
}

func needValue(name, value string) error {
	if strings.TrimSpace(value) == "" {
		return models.Invalid("-o %s needs a value, as in -o %s=NAME.", name, name)
	}
	return nil
}
