package markup

import (
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"forge/models/platform/errs"
)

const bugTemplate = `---
name: Bug report
about: Something doesn’t work
title: "[Bug] "
labels: bug, help wanted
assignees: ada, @bob
---

## Steps

---
Done
`

func TestTemplateAsPeopleWriteAndSaveIt(t *testing.T) {
	want := Template{
		Name: "Bug report", About: "Something doesn’t work", Title: "[Bug] ",
		Labels: []string{"bug", "help wanted"}, Assignees: []string{"ada", "bob"}, Body: "## Steps\n\n---\nDone",
	}
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(bugTemplate)
	if err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{
		"clean":            bugTemplate,
		"CRLF":             strings.ReplaceAll(bugTemplate, "\n", "\r\n"),
		"byte-order mark":  "\uFEFF" + bugTemplate,
		"UTF-16":           utf16,
		"no final newline": strings.TrimSpace(bugTemplate),
		"space around":     "\n\n" + strings.Replace(bugTemplate, "---", "--- ", 2),
		"no-break spaces":  strings.ReplaceAll(bugTemplate, ": ", ":\u00a0"),
		"flow list":        strings.Replace(bugTemplate, "bug, help wanted", `[bug, "help wanted"]`, 1),
		"block list":       strings.Replace(bugTemplate, "ada, @bob", "\n  - ada\n  - '@bob'", 1),
		"other fields":     strings.Replace(bugTemplate, "name:", "type: Bug\nName:", 1),
	} {
		if got, err := ReadTemplate("bug.md", []byte(content)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %#v, %v", name, got, err)
		}
	}
}

func TestSparseTemplates(t *testing.T) {
	for content, want := range map[string]Template{
		"":                       {Name: "bug"},
		"Steps\n---\na: b\n---":  {Name: "bug", Body: "Steps\n---\na: b\n---"},
		"---\nProse\n---\nMore":  {Name: "bug", Body: "---\nProse\n---\nMore"},
		"---\n---\nBody":         {Name: "bug", Body: "Body"},
		"---\ntitle: [BUG]\n---": {Name: "bug", Title: "[BUG]"},
		"---\nname: 404\nabout: \"a\\0b\"\nlabels: ['a, b']\nassignees: ''\ntitle:\n---": {Name: "404", About: "a b", Labels: []string{"a, b"}},
	} {
		if got, err := ReadTemplate(".github/ISSUE_TEMPLATE/bug.md", []byte(content)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %#v, %v", content, got, err)
		}
	}
}

func TestBrokenTemplatesNameTheCause(t *testing.T) {
	for content, says := range map[string]string{
		"---\nname: a\ntitle: Bug: x\n---":                 "line 3",
		"---\nname: caf\xe9\n---":                          "Windows-1252",
		"---\n" + strings.Repeat("a: b\n", 10_000) + "---": "limit of 16 KiB",
	} {
		_, err := ReadTemplate("bug.md", []byte(content))
		if err == nil || !strings.Contains(errs.Explain(err).Message, says) || !strings.Contains(err.Error(), "bug.md") {
			t.Errorf("%.30q: got %v, want %q", content, err, says)
		}
	}
}
