package markup

import (
	"encoding/json"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

const siteURL = "https://forge.example.com"

// newParser gives the highlighter all the time it needs, so that a busy machine cannot change a result.
func newParser() *Parser {
	return New(&url.URL{Scheme: "https", Host: "forge.example.com"}, time.Minute)
}

func TestLabelledCommitMessages(t *testing.T) {
	raw, err := os.ReadFile("testdata/references.json")
	if err != nil {
		t.Fatal(err)
	}
	var file struct {
		Cases []struct {
			Message        string
			Closes, Refers []int64
		}
	}
	if err := json.Unmarshal(raw, &file); err != nil || len(file.Cases) == 0 {
		t.Fatalf("read %d cases: %v", len(file.Cases), err)
	}
	p := newParser()
	for _, c := range file.Cases {
		t.Run(c.Message, func(t *testing.T) {
			var closes, refers []int64
			for _, r := range p.CommitReferences(strings.ReplaceAll(c.Message, "{url}", siteURL)) {
				switch {
				case r.from("acme/api").Owner != "":
				case r.Closes:
					closes = append(closes, r.Number)
				default:
					refers = append(refers, r.Number)
				}
			}
			if !slices.Equal(closes, c.Closes) || !slices.Equal(refers, c.Refers) {
				t.Errorf("closes %v and refers to %v, want %v and %v", closes, refers, c.Closes, c.Refers)
			}
		})
	}
}
