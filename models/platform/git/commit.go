package git

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/object"
)

const (
	// maxCommitBytes limits the memory for one commit. A longer message is truncated.
	maxCommitBytes = 4 << 20
	// listedCommitBytes is the same limit for each commit in a list.
	listedCommitBytes = 32 << 10
)

// Commit is a parsed commit. Its text is valid UTF-8 without NUL, whatever encoding it was stored in.
type Commit struct {
	ID        ID
	Tree      ID
	Parents   []ID
	Author    Signature
	Committer Signature
	Message   string
}

// Signature is a commit's author or committer. Its timestamp is in that person's time zone.
type Signature struct {
	Name  string
	Email string
	When  time.Time
}

// Commits reads the commits in the given order. The callback runs while a pooled reader is held, so it must not use the repository.
func (r *Repo) Commits(ctx context.Context, ids []ID, each func(*Commit) error) error {
	return r.catFile(ctx, "contents", Revisions(ids), func(c *reader, name string) error {
		err := c.contents(name, func(found Object, body io.Reader) error {
			commit, err := parseCommit(found, body, maxCommitBytes)
			if err != nil {
				return err
			}
			return each(commit)
		})
		if err != nil {
			return fmt.Errorf("read commit %s: %w", name, err)
		}
		return nil
	})
}

func parseCommit(found Object, body io.Reader, maxBytes int64) (*Commit, error) {
	if found.Type != "commit" {
		return nil, ErrNoObject
	}
	raw := make([]byte, min(found.Size, maxBytes))
	if _, err := io.ReadFull(body, raw); err != nil {
		return nil, err
	}
	var stored plumbing.MemoryObject
	var parsed object.Commit
	stored.SetType(plumbing.CommitObject)
	_, _ = stored.Write(raw)
	if err := parsed.Decode(&stored); err != nil {
		return nil, err
	}
	charset := string(parsed.Encoding)
	commit := &Commit{
		ID:        found.ID,
		Tree:      ID(parsed.TreeHash.String()),
		Author:    signature(parsed.Author, charset),
		Committer: signature(parsed.Committer, charset),
		Message:   decodeText(parsed.Message, charset),
	}
	for _, parent := range parsed.ParentHashes {
		commit.Parents = append(commit.Parents, ID(parent.String()))
	}
	return commit, nil
}

func signature(parsed object.Signature, charset string) Signature {
	// Like git, treat an out-of-range date as the Unix epoch.
	const endOf9999 = 253402214400
	when := parsed.When
	if when.Unix() < 0 || when.Unix() > endOf9999 {
		when = time.Unix(0, 0).UTC()
	}
	if _, offset := when.Zone(); max(offset, -offset) > 15*60*60 {
		when = when.UTC()
	}
	return Signature{Name: decodeText(parsed.Name, charset), Email: decodeText(parsed.Email, charset), When: when}
}

// RevList lists up to limit commits, newest first, as "git rev-list <tips> --not <known>" does. Missing objects are ignored.
func (r *Repo) RevList(ctx context.Context, tips, known []ID, limit int) ([]ID, error) {
	var input strings.Builder
	excluded := map[ID]bool{NoID: true}
	for _, id := range known {
		if !excluded[id] {
			excluded[id] = true
			input.WriteString("^" + string(id) + "\n")
		}
	}
	tips = slices.DeleteFunc(slices.Clone(tips), func(id ID) bool { return excluded[id] })
	if len(tips) == 0 || limit == 0 {
		return nil, nil
	}
	input.WriteString(lines(tips))
	output, err := r.command("rev-list", "--ignore-missing", "--stdin").option("--max-count", strconv.Itoa(limit)).
		setenv("GIT_FLUSH", "0").output(ctx, strings.NewReader(input.String()))
	return parseIDs(output), err
}
