package e2e

import (
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"forge/test/fixture"
	"forge/test/harness"
)

// startProse returns a project in which ada's pull request #2 is open, bob can write, and acme/prose is the default of both.
func startProse(t *testing.T) project {
	p := startReviewing(t).project(t, "prose")
	p.propose("fix", "fix.txt", "fix\n")
	p.branch("q", "q.txt", "q\n")
	p.work.push("q").OK()
	p.ada.SSH("repo collaborator add bob -R", p.name).OK()
	p.ada.SSH("repo set-default", p.name).OK()
	p.bob.SSH("repo set-default", p.name).OK()
	return p
}

func TestALineWithTwoReadingsChangesNothing(t *testing.T) {
	t.Parallel()
	p := startProse(t)
	state := func() string {
		return p.ada.SSH("pr view 2 --json").OK() + p.ada.SSH("issue list --state all").OK() + p.ada.SSH("pr list --state all").OK() +
			p.ada.SSH("repo list --json name,description,isPrivate").OK() + p.work.refs()
	}
	p.ada.SSH("repo create acme/closed").OK()
	awaitEvents(t, p.server)
	before := state()
	for _, c := range []struct{ line, asFlag, asText string }{
		{"pr review 2 --body Do not merge: this breaks git commit -a", "--approve --body", `--body "'Do not merge: this breaks git commit -a'"`},
		{"pr review 2 --body Never pass it --approve", "--approve --body", `--body "'Never pass it --approve'"`},
		{"issue create --title Crash in curl -b cookies.txt", "--body in place of -b", `--title "'Crash in curl -b cookies.txt'"`},
		{"pr comment 2 --body apt install foo -y", "--yes --body", `--body "'apt install foo -y'"`},
		{"pr comment 2 --body Have a look at tar --help", "give it alone", `--body "'Have a look at tar --help'"`},
		{"pr create --head q --title Try it --dry-run", "Forge does not have", `--title "'Try it --dry-run'"`},
		{"repo create bob/new --description Never make this --public", "--public --description", `"'Never make this --public'"`},
		{"repo edit acme/closed --description Needs no --visibility public", "--visibility WHO --description", `"'Needs no --visibility public'"`},
		{"pr merge 2 --squash --subject Add z --auto", "Forge does not have", `--subject "'Add z --auto'"`},
		{"pr merge 2 --body Do not merge this with --squash", "--squash --body", `--body "'Do not merge this with --squash'"`},
		{"pr review 2 --body 不要使用这个参数 --approve", "--approve --body", `--body "'不要使用这个参数 --approve'"`},
		{"pr edit 2 --title Crash when passing --body", `--body "" --title`, `--title "'Crash when passing --body'"`},
		{"pr comment 2 --body You can fix it with --edit 1", "--edit ID --body", `--body "'You can fix it with --edit 1'"`},
		{"org edit acme --description Never set --repo-publishers members", "--repo-publishers", `"'Never set --repo-publishers members'"`},
		{"pr close 2 --comment We no longer use docker run -d", "--delete-branch --comment", `--comment "'We no longer use docker run -d'"`},
	} {
		t.Run(c.line, func(t *testing.T) { p.bob.With(t).SSH(c.line).Expect(2, "Nothing was done", c.asFlag, c.asText) })
	}
	fixture.Equal(t, state(), before)

	t.Run("each way that is shown works in a shell", func(t *testing.T) {
		bob, prose := p.bob.With(t), `It's "broken" by $HOME, as in git commit`
		refusal := bob.SSH("pr review 2 --body", prose, "-a").Expect(2).Stderr
		ways := regexp.MustCompile(`(?m)^  As [^:]*: (.*)$`).FindAllStringSubmatch(refusal, -1)
		for _, flags := range []string{ways[0][1], "--comment " + ways[1][1]} {
			harness.Run(t, bob.Command("sh", "-c", "ssh -F ssh_config forge pr review 2 "+flags)).OK()
		}
		reviews := bob.SSH(`pr view 2 --jq .reviews[] | .state + " " + .body`).OK()
		fixture.Equal(t, reviews, "APPROVED "+prose+"\nCOMMENTED "+prose+" -a")
	})
	t.Run("lines with one reading work, and say what they stored", func(t *testing.T) {
		ada := p.ada.With(t)
		stored := func(result harness.Result, want ...string) {
			t.Helper()
			result.OK()
			fixture.Equal(t, result.Stderr[max(strings.Index(result.Stderr, "Stored:"), 0):], "Stored:\n  "+strings.Join(want, "\n  ")+"\n")
		}
		stored(ada.SSH("issue create --title Login fails --label bug"), "title: Login fails", "label: bug")
		ada.SSH("issue create --title No more to say --body").OK()
		stored(ada.SSH("issue create -t A title -b A body"), "title: A title", "body: A body")
		stored(ada.SSH("issue comment 1 --body Seen here too -R", p.name), "body: Seen here too")
		stored(ada.SSH("milestone create Version 1 --due 1 Mar 2027"), "title: Version 1", "due: 1 Mar 2027")
		stored(ada.SSH("pr create --head q --title Try it --draft"), "head: q", "title: Try it", "draft: yes")
		key := p.server.Stranger(t, "ci").PublicKey()
		stored(ada.SSHInput(key, "repo deploy-key add --title CI --allow-write"), "title: CI", "allow-write: yes")
		hook := ada.SSHInput("hunter2", "webhook create https://ci.example.com/T0KEN --inactive --events push --secret-stdin -R", p.name)
		stored(hook, "events: push", "secret-stdin: yes", "inactive: yes")
	})
}

func TestProseNeverApprovesDeletesOrPublishes(t *testing.T) {
	t.Parallel()
	p := startProse(t)
	p.bob.SSH("repo create bob/notes").OK()
	p.bob.SSH("issue comment 1 --body Keep me").OK()
	commands := rapid.SampledFrom([][]string{
		{"pr review 2 --body", "-a", "--approve"},
		{"pr close 2 --comment", "-d", "--delete-branch"},
		{"issue comment 1 --body", "-y", "--yes", "--delete-last", "--edit-last"},
		{"repo edit bob/notes --description", "--visibility public"},
		{"repo create bob/other --description", "--public"},
	})
	rapid.Check(t, func(t *rapid.T) {
		command := commands.Draw(t, "command")
		words := rapid.SliceOfN(rapid.SampledFrom([]string{"never", "run", "git", "don't", "--force", "-rf"}), 2, 4).Draw(t, "words")
		flags := rapid.SliceOfN(rapid.SampledFrom(command[1:]), 1, 2).Draw(t, "flags")
		if result := p.bob.SSH(command[0], strings.Join(append(words, flags...), " ")); result.Status != 2 {
			t.Fatalf("not refused: %s", result)
		}
	})
	fixture.Equal(t, p.ada.SSH("pr view 2 --jq [.state, .reviews] | tojson").OK(), `["OPEN",[]]`)
	fixture.Equal(t, p.ada.SSH("issue view 1 --jq .comments[].body").OK(), "Keep me")
	fixture.Equal(t, p.bob.SSH("repo list bob --jq .[] | [.name, .isPrivate] | tojson").OK(), `["notes",true]`)
	p.work.git("ls-remote", "--exit-code", p.work.origin(), "refs/heads/fix").OK()
}
