package git

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// DatedRef is a ref with a timestamp: the tagger date of an annotated tag, or else the commit date.
type DatedRef struct {
	Ref
	When time.Time // zero for a lightweight tag on a tree or blob
	Note string    // the first paragraph of an annotated tag's message
}

// maxNoteBytes is where a tag's message is truncated. Lists show less than this.
const maxNoteBytes = 300

// DatedRefs lists up to limit refs under BranchPrefix or TagPrefix, newest first. Ties are sorted by version, highest first.
func (r *Repo) DatedRefs(ctx context.Context, prefix string, limit int) (refs []DatedRef, err error) {
	const format = "--format=%(objectname) %(refname) %(creatordate:unix) %(if)%(tag)%(then)%(contents:subject)%(end)"
	list := r.command("for-each-ref", "--sort=-version:refname", "--sort=-creatordate", format).
		option("--count", strconv.Itoa(limit)).operand(prefix)
	err = list.eachField(ctx, '\n', func(line string) error {
		words := strings.SplitN(line, " ", 4)
		if len(words) != 4 {
			return fmt.Errorf("git for-each-ref printed %q", line)
		}
		ref := DatedRef{Ref: Ref{Name: words[1], ID: ID(words[0])}, Note: ToUTF8(words[3])}
		if len(ref.Note) > maxNoteBytes { // clone the substrings so that the long line can be garbage collected
			ref.Name, ref.ID = strings.Clone(ref.Name), ID(strings.Clone(words[0]))
			ref.Note = strings.ToValidUTF8(ref.Note[:maxNoteBytes], "") + "…"
		}
		if seconds, err := strconv.ParseInt(words[2], 10, 64); err == nil {
			ref.When = time.Unix(seconds, 0)
		}
		refs = append(refs, ref)
		return nil
	})
	return refs, err
}

// ToUTF8 converts repository data that has no declared encoding, such as a file name, to UTF-8.
func ToUTF8(raw string) string { return decodeText(raw, "") }
