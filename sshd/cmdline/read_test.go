package cmdline_test

import (
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"forge/sshd/cmdline"
)

func syntax() *cmdline.Syntax {
	s := new(cmdline.Syntax)
	s.Arg("ISSUE")
	s.TextArg("NAME").Optional()
	s.Text("title t", "TEXT", "")
	s.Text("body b", "TEXT", "")
	s.Text("label l", "NAME", "").Repeated()
	s.Word("body-file F", "-", "")
	s.Word("repo R", "REPO", "")
	s.Word("limit L", "N", "")
	s.Text("reason", "REASON", "").Choice()
	s.Flag(cmdline.Fields, "json", "[FIELDS]", "")
	s.Switch("yes y", "")
	s.Switch("draft d", "").IsRisky = false
	s.GitHubOnly = []string{"dry-run"}
	return s
}

// read returns what was given, as in "ISSUE=1|title=Crash".
func read(line cmdline.Line) (string, error) {
	s := syntax()
	err := s.Read(line)
	var given []string
	for _, param := range slices.Concat(s.Args, s.Flags) {
		for _, value := range param.Values() {
			given = append(given, param.Name+"="+value)
		}
	}
	return strings.Join(given, "|"), err
}

func TestLinesMeanWhatPeopleMeant(t *testing.T) {
	for line, want := range map[string]string{
		`1 --title Don't crash on #3`:                 `title=Don't crash on #3`,
		`1 --title Crash on "Save" button`:            `title=Crash on "Save" button`,
		`1 --title "Save" and "Load"`:                 `title="Save" and "Load"`,
		`1 --title "Save", then "Load"`:               `title="Save", then "Load"`,
		`1 --title 'Don't crash' -b "a "`:             `title=Don't crash|body=a `,
		`1 --title="Use --body here" -y`:              `title=Use --body here|yes=`,
		`1 --title Use x="a --body b" now`:            `title=Use x="a --body b" now`,
		`1 --title=Two words --body "open`:            `title=Two words|body="open`,
		`1 --title 5" disk --body 3" disk`:            `title=5" disk|body=3" disk`,
		"1 --body a  b\n\n- c\n\td --title x":         "title=x|body=a  b\n\n- c\n\td",
		"1 --title $(id); `id` * \\ a\\ b":            "title=$(id); `id` * \\ a\\ b",
		`1 --title git push --force -f -- --table -h`: `title=git push --force -f -- --table -h`,
		`1 --title see --help and --label.`:           `title=see --help and --label.`,
		`1 --title label:"good first issue" -no:x`:    `title=label:"good first issue" -no:x`,
		`1 -l good first issue -l=bug`:                `label=good first issue|label=bug`,
		`1 --body --title ""`:                         `title=|body=`,
		`1 --body-file - -Racme/api`:                  `body-file=-|repo=acme/api`,
		`--repo 'acme/api' --json 1`:                  `repo=acme/api|json=`,
		`--json number, title 1`:                      `json=number, title`,
		`1 --json --yes`:                              `json=|yes=`,
		`1 good  first issue --yes`:                   `NAME=good  first issue|yes=`,
		`1 -b Looks good -Racme/web -l bug -L2`:       `body=Looks good|label=bug|repo=acme/web|limit=2`,
		`1 --body cc -L/usr/lib -Llib -Rf -R/a -R./a`: `body=cc -L/usr/lib -Llib -Rf -R/a -R./a`,
		`--reason not planned 1`:                      `reason=not planned`,
		`1 --title '"out of memory"'`:                 `title="out of memory"`,
		`1 --title CI --yes`:                          `title=CI|yes=`,
		`1 --title Two words --draft`:                 `title=Two words|draft=`,
		`1 -t A title -b A body`:                      `title=A title|body=A body`,
		`1 --title A title -R a/b`:                    `title=A title|repo=a/b`,
		`1 --title 'Use --dry-run' -b x`:              `title=Use --dry-run|body=x`,
		`1 --reason not planned -b x`:                 `body=x|reason=not planned`,
		`1 -1`:                                        `NAME=-1`,
		`1 -- --title x`:                              `NAME=--title x`,
	} {
		if got, err := read(cmdline.Split(line)); err != nil || got != "ISSUE=1|"+want {
			t.Errorf("%s\n got %s, %v\nwant ISSUE=1|%s", line, got, err, want)
		}
	}
}

func TestWrongUsageNamesTheCause(t *testing.T) {
	for line, want := range map[string]string{
		`1 --title Crash --lable bug`:  "Did you mean --label?",
		`1 --title Crash --lables=bug`: "Did you mean --label?",
		`1 --titel Crash`:              "Did you mean --title?",
		`1 -title Crash`:               "Did you mean --title?",
		`1 --frobnicate`:               "Unknown flag --frobnicate.",
		`--body Looks good 12`:         "Put ISSUE first",
		`-y`:                           "ISSUE is missing.",
		`1 -R -y`:                      "--repo needs a value",
		`1 --yes=no`:                   "takes no value",
		`1 --title Use --title here`:   "--title is given twice",
		`1 a --title ls -R is slow`:    `"slow". If -R is part of the title`,
		`1 a -y b`:                     `Unexpected argument "b"`,
	} {
		_, err := read(cmdline.Split(line))
		if usage, ok := errors.AsType[*cmdline.UsageError](err); !ok || !strings.Contains(usage.Message, want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
	for _, line := range []string{"--help", "1 -h", "1 --title Crash --help"} {
		if _, err := read(cmdline.Split(line)); !errors.Is(err, cmdline.ErrHelp) {
			t.Errorf("%s: got %v, want help", line, err)
		}
	}
}

func TestALineWithTwoReadingsShowsHowToWriteEach(t *testing.T) {
	for line, want := range map[string][2]string{
		`1 --body apt install -y`:             {`--yes --body "apt install"`, `--body "'apt install -y'"`},
		`1 use rm -y`:                         {`--yes in place of -y`, `server: "'use rm -y'"`},
		`1 -b x -d`:                           {`--draft --body "x"`, `--body "'x -d'"`},
		`1 --body -y`:                         {`--yes --body ""`, `--body "'-y'"`},
		`1 --title curl -b a.txt --label bug`: {`--body in place of -b`, `--title "'curl -b a.txt'"`},
		`1 --title head -L5`:                  {`--limit in place of -L`, `--title "'head -L5'"`},
		`1 --title Add it --label a --yes`:    {`--yes --title "Add it"`, `--title "'Add it --label a --yes'"`},
		`1 -t Add it -R a/b --yes`:            {`--yes --title "Add it"`, `--title "'Add it -R a/b --yes'"`},
		`1 --draft --title Use --draft`:       {`--draft --title "Use"`, `--title "'Use --draft'"`},
		`1 --title=Try it --dry-run=1 now`:    {`Forge does not have`, `--title "'Try it --dry-run=1 now'"`},
		`1 --title see tar --help`:            {`give it alone`, `--title "'see tar --help'"`},
		`1 --title the users' $x -y`:          {`'the users'\'' $x'`, `--title '"the users'\'' $x -y"'`},
		`1 --title a' b" -y`:                  {`--yes`, `git forge`},
	} {
		_, err := read(cmdline.Split(line))
		usage, ok := errors.AsType[*cmdline.UsageError](err)
		if !ok || len(usage.Alternatives) != 2 || !strings.Contains(usage.Alternatives[0], want[0]) || !strings.Contains(usage.Alternatives[1], want[1]) {
			t.Errorf("%s: got %#v, want %q", line, err, want)
		}
	}
}

func TestArgumentsQuotedByGitArriveIntact(t *testing.T) {
	for _, title := range []string{``, ` it's "a" 'b' \ $x ! `, `"whole"`, "--body", "a\n--lable b,"} {
		quoted, err := exec.CommandContext(t.Context(), "git", "rev-parse", "--sq-quote", "--title", title, "1").Output()
		if err != nil {
			t.Fatal(err)
		}
		line, err := cmdline.SplitExact(strings.TrimSuffix(string(quoted), "\n"))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := read(line); err != nil || got != fmt.Sprintf("ISSUE=1|title=%s", title) {
			t.Errorf("%q: got %q, %v", title, got, err)
		}
	}
}
