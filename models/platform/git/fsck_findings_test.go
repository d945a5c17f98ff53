package git

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/go-git/go-git/v5/plumbing/protocol/packp"
	"pgregory.net/rapid"
)

func TestFindingsAreReadHoweverGitSplitsItsMessages(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		findings := NewFindings()
		messages := "Resolving deltas:  50%\r" + "warning: object " + string(emptyTree) + ": treeNotSorted: not properly sorted\n" +
			"done\n" + findings.EndMarker + "\n"
		var packets []string
		for messages != "" {
			size := rapid.IntRange(1, len(messages)).Draw(t, "size")
			packets, messages = append(packets, "\x02"+messages[:size], "\x01"), messages[size:]
		}
		var client bytes.Buffer
		if err := (ReceiveOptions{Findings: findings}).relay(&Store{}, &client, strings.NewReader(Packets(packets...))); err != nil {
			t.Fatal(err)
		}
		found, err := findings.Await()
		if err != nil || !slices.Equal(found, []Finding{{emptyTree, "treeNotSorted"}}) {
			t.Fatalf("found %v, %v", found, err)
		}
		shown := client.String()
		if strings.Contains(shown, "warning") || strings.Contains(shown, findings.EndMarker) || !strings.Contains(shown, "done\n") {
			t.Fatalf("the client sees %q", shown)
		}
	})
}

func TestAReportWaitsForTheFlush(t *testing.T) {
	t.Parallel()
	report := Packets("unpack ok\n", "ok refs/heads/main\n")
	for _, answer := range []string{report, Packets("\x01" + report)} {
		var client bytes.Buffer
		receiving := ReceiveOptions{Findings: NewFindings(), BeforeReport: func() error { return errors.New("the disk has failed") }}
		if err := receiving.relay(&Store{}, &client, strings.NewReader(answer)); err == nil || client.Len() > 0 {
			t.Errorf("the client has heard %q (%v)", client.String(), err)
		}
	}
}

func TestGoGitReadsTheAnswerOfAnEmptyRepository(t *testing.T) {
	t.Parallel()
	repo, _ := newRepo(t)
	var answer bytes.Buffer
	ok(t, repo.AdvertisePush(t.Context(), Exchange{In: strings.NewReader(""), Out: &answer}))
	advertised := packp.NewAdvRefs()
	ok(t, advertised.Decode(&answer))
	if formats := advertised.Capabilities.Get("object-format"); !slices.Equal(formats, []string{"sha1"}) {
		t.Errorf("the formats are %q", formats)
	}
}

func TestEveryCheckThatForgeNamesIsOneOfGits(t *testing.T) {
	t.Parallel()
	repo, _ := newRepo(t)
	checks, err := repo.store.fsckChecks()
	ok(t, err)
	counts := map[string]int{}
	for _, check := range checks {
		counts[fsckSeverity(check)]++
	}
	// A misspelt check would count as accepted.
	if counts[refused] != 31 || counts[malformed] != 6 {
		t.Errorf("the severities are %v", counts)
	}
}

func FuzzParseFinding(f *testing.F) {
	f.Add(fmt.Sprintf("error: object %s: hasDotgit: contains '.git'\n", emptyTree))
	f.Fuzz(func(t *testing.T, line string) {
		if finding, found := parseFinding(line); found && !strings.Contains(strings.ToLower(line), string(finding.Object)) {
			t.Errorf("found %v", finding)
		}
	})
}

func FuzzCommitsNamedBy(f *testing.F) {
	f.Add(fmt.Sprintf("tree %s\nparent %[1]s\nauthor Ada\n", emptyTree))
	f.Fuzz(func(t *testing.T, start string) {
		if ids, _ := commitsNamedBy(start); len(ids)*len(NoID) > len(start) {
			t.Errorf("found %v", ids)
		}
	})
}

func FuzzConfigValues(f *testing.F) {
	f.Add("[lfs]\n\turl = https://example.com\n[lfs \"a\"]\n\tURL = \"b\\n\"\n")
	f.Fuzz(func(t *testing.T, text string) {
		if values := ConfigValues(text, "lfs", "url"); len(values) > len(text) {
			t.Errorf("found %q", values)
		}
	})
}
