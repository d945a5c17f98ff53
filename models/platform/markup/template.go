package markup

import (
	"cmp"
	"path"
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/text"
)

const maxFrontMatterBytes = 16 * models.KiB

type Template struct {
	Name      string // defaults to the file's name without its extension
	About     string
	Title     string // may end in a space, as "[Bug] " does, because users continue typing after it
	Labels    []string
	Assignees []string
	Body      string
}

// ReadTemplate parses an issue template in any encoding that text.Decode accepts. Front matter is optional.
func ReadTemplate(filename string, content []byte) (Template, error) {
	source, err := text.Decode(content, "The template "+filename)
	if err != nil {
		return Template{}, err
	}
	front, body := cutFrontMatter(source)
	if len(front) > maxFrontMatterBytes {
		return Template{}, models.TooLarge("The front matter of %s is larger than the limit of %s.", filename, models.FormatBytes(maxFrontMatterBytes))
	}
	var document yaml.Node
	// A template pasted from a web page can contain no-break spaces, which YAML does not treat as spaces.
	front = strings.ReplaceAll(front, "\u00a0", " ")
	if err := yaml.Unmarshal([]byte(front), &document); err != nil {
		return Template{}, models.Invalid("The front matter of %s cannot be read (%s). Put quotes around a value with a colon, a bracket or an @.",
			filename, strings.TrimPrefix(err.Error(), "yaml: "))
	}
	fields := fieldsOf(&document)
	if len(fields) == 0 && strings.TrimSpace(front) != "" {
		// This was not front matter but text between two horizontal rules.
		body = source
	}
	template := Template{
		Name:   cmp.Or(strings.TrimSpace(scalar(fields["name"])), strings.TrimSuffix(path.Base(filename), path.Ext(filename))),
		About:  strings.TrimSpace(scalar(fields["about"])),
		Title:  scalar(fields["title"]),
		Labels: list(fields["labels"]),
		Body:   strings.TrimLeft(strings.TrimRightFunc(body, unicode.IsSpace), "\n"),
	}
	for _, name := range list(fields["assignees"]) {
		template.Assignees = append(template.Assignees, text.Name(name))
	}
	return template, nil
}

// cutFrontMatter splits source at its second --- line. front starts with blank lines so that line numbers in YAML
// errors match the file's.
func cutFrontMatter(source string) (front, body string) {
	start := -1
	for at := 0; at < len(source); {
		line, next := lineAt(source, at)
		switch {
		case line == "---" && start >= 0:
			return strings.Repeat("\n", strings.Count(source[:start], "\n")) + source[start:at], source[next:]
		case line == "---":
			start = next
		case line != "" && start < 0:
			return "", source
		}
		at = next
	}
	return "", source
}

// fieldsOf returns the top-level fields by their lower-case names.
func fieldsOf(document *yaml.Node) map[string]*yaml.Node {
	if len(document.Content) == 0 || document.Content[0].Kind != yaml.MappingNode {
		return nil
	}
	fields := map[string]*yaml.Node{}
	for pair := range slices.Chunk(document.Content[0].Content, 2) {
		fields[strings.ToLower(pair[0].Value)] = cmp.Or(pair[1].Alias, pair[1])
	}
	return fields
}

// scalar returns a value as one line of text. YAML parses the common "title: [BUG]" as a list, so a list is turned back into text.
func scalar(node *yaml.Node) string {
	switch {
	case node == nil || node.ShortTag() == "!!null":
		return ""
	case node.Kind == yaml.SequenceNode:
		return "[" + strings.Join(list(node), ", ") + "]"
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, strings.TrimRight(node.Value, "\n"))
}

// list reads either a YAML list, whose items may contain commas, or one comma-separated string.
func list(node *yaml.Node) []string {
	var items []string
	if node != nil && node.Kind == yaml.SequenceNode {
		items = collect.Map(node.Content, scalar)
	} else {
		items = strings.Split(scalar(node), ",")
	}
	var names []string
	for _, item := range items {
		if item = strings.TrimSpace(item); item != "" {
			names = append(names, item)
		}
	}
	return names
}
