package commands

import (
	"os"
	"slices"
	"strings"
	"testing"

	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
)

// meaningOf reads a line as the server would, and returns what it gives, as in "issue view | ISSUE=12 | comments=".
func meaningOf(typed string) (string, error) {
	line, at := cmdline.Split(typed), cli.Command{Children: allCommands}
	var path []string
	for at.Children != nil {
		var word string
		word, line = line.Shift()
		children := at.Children()
		i := slices.IndexFunc(children, func(child cli.Command) bool { return child.Name == word })
		if i < 0 {
			return "", cmdline.Usagef("no command %q", word)
		}
		at, path = children[i], append(path, word)
	}
	d, _ := at.Declare(path)
	err := d.Read(line)
	var given []string
	for _, param := range slices.Concat(d.Args, d.Flags) {
		for _, value := range param.Values() {
			given = append(given, param.Name+"="+value)
		}
	}
	slices.Sort(given)
	return strings.Join(append([]string{strings.Join(path, " ")}, given...), " | "), err
}

// Each line of the file has an example from the first release's manual, as it reaches the server, then a tab and its meaning.
func TestReleasedExamplesKeepTheirMeaning(t *testing.T) {
	examples, err := os.ReadFile("testdata/released_examples.tsv")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(examples)) {
		example, want, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		if got, err := meaningOf(example); err != nil || got != want {
			t.Errorf("%s\n got %s, %v\nwant %s", example, got, err, want)
		}
	}
}
