package git

import (
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"pgregory.net/rapid"

	"forge/test/gittest"
)

func TestTextIsReadInAnyEncoding(t *testing.T) {
	for _, c := range []struct {
		text     string
		stored   encoding.Encoding
		declared string
	}{
		{"Café, fixes #1", charmap.ISO8859_1, "ISO-8859-1"},
		{"Исправлено #1", charmap.KOI8R, "KOI8-R"},
		{"修正 #1", japanese.ShiftJIS, "CP932"},
		{"修正 #1", japanese.EUCJP, "eucJP"},
		{"バグを修正 #1", japanese.ISO2022JP, "ISO-2022-JP"},
		{"Café", encoding.Nop, "ISO-8859-1"},
		{"Café", charmap.ISO8859_1, "UTF-8"},
		{"Café", charmap.ISO8859_1, "no such"},
		{"Réparé les élèves, fixes #1", charmap.ISO8859_1, ""},
		{"Größe geändert für Überläufe", charmap.ISO8859_1, ""},
		{"Éditer Ångström", charmap.ISO8859_1, ""},
		{"It’s “fine” – isn’t it", charmap.Windows1252, ""},
		{"ログインを修正#1", japanese.ShiftJIS, ""},
		{"不具合修正 #1", japanese.ShiftJIS, ""},
		// The second bytes of these are a backtick and a backslash.
		{"チソ #1 チ", japanese.ShiftJIS, ""},
	} {
		raw, err := c.stored.NewEncoder().String(c.text)
		ok(t, err)
		if got := decodeText(raw, c.declared); got != c.text {
			t.Errorf("%q as %v, declared %q: got %q", c.text, c.stored, c.declared, got)
		}
	}
	if got := decodeText("a\x00b 日本語 \xe6\x97", ""); got != "ab 日本語 \uFFFD" {
		t.Errorf("got %q", got)
	}
}

func TestAnyBytesBecomeStorableText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		raw := string(rapid.SliceOf(rapid.Byte()).Draw(t, "raw")) + "\n\nFixes #1"
		got := decodeText(raw, rapid.SampledFrom([]string{"", "sjis", "big5", "UTF-16", "latin1", "iso-2022-kr"}).Draw(t, "declared"))
		if !utf8.ValidString(got) || strings.Contains(got, "\x00") || !strings.HasSuffix(got, "\nFixes #1") {
			t.Fatalf("got %q", got)
		}
	})
}

func TestCommits(t *testing.T) {
	t.Parallel()
	repo, git := newRepo(t)
	first, second := git.Commit("First"), git.Commit("")
	huge := git.Commit(strings.Repeat("x", maxCommitBytes+10))
	odd := git.Object("commit", "tree "+gittest.EmptyTree+"\nparent "+first+"\nparent "+second+
		"\nauthor Ren\xe9 <r@example.com> 4102444800 +0530\ncommitter C <c@example.com> 99999999999999999 +9900\nencoding latin1"+
		"\ngpgsig -----BEGIN-----\n \n #9\n -----END-----\n\nCaf\xe9\n")
	var got []*Commit
	keep := func(commit *Commit) error {
		got = append(got, commit)
		return nil
	}
	ok(t, repo.Commits(t.Context(), []ID{ID(second), ID(huge), ID(odd)}, keep))
	if got[0].Message != "" || len(got[1].Message) > maxCommitBytes || len(got[1].Message) < maxCommitBytes/2 {
		t.Errorf("messages of %d and %d bytes", len(got[0].Message), len(got[1].Message))
	}
	if c := got[2]; c.ID != ID(odd) || c.Message != "Café\n" || c.Author.Name != "René" || !slices.Equal(c.Parents, []ID{ID(first), ID(second)}) ||
		c.Author.When.Format("2006 15:04") != "2100 05:30" || c.Committer.When.Format("2006 -0700") != "1970 +0000" {
		t.Errorf("got %+v", c)
	}

	if err := repo.Commits(t.Context(), []ID{ID(strings.Repeat("1", 40)), ID(odd)}, keep); !errors.Is(err, ErrNoObject) {
		t.Errorf("got %v", err)
	}
	if object, err := repo.Stat(t.Context(), first); err != nil || object.ID != ID(first) {
		t.Errorf("an unread answer reached the next reader: %+v, %v", object, err)
	}
}

func TestReadersStayInStepAndBounded(t *testing.T) {
	t.Parallel()
	repo, git := newRepo(t)
	blob := git.Object("blob", "content")
	tree := git.Input("100644 blob "+blob+"\t-a b\nc\x00", "mktree", "-z")
	var readers sync.WaitGroup
	for range 4 * maxReaders {
		readers.Go(func() {
			for _, missing := range []string{tree + ":no\nsuch", blob + " blob 7\nx", "a\x00b", "--help"} {
				if _, err := repo.Stat(t.Context(), missing); !errors.Is(err, ErrNoObject) {
					t.Errorf("Stat(%q): %v", missing, err)
				}
			}
			start := make([]byte, 4)
			err := repo.Read(t.Context(), tree+":-a b\nc", func(_ Object, body io.Reader) error {
				_, err := io.ReadFull(body, start)
				return err
			})
			if err != nil || string(start) != "cont" {
				t.Errorf("read %q, %v", start, err)
			}
		})
	}
	readers.Wait()
	for id := range int64(maxReaders + 2) {
		other := repo.store.Repo(id + 2)
		ok(t, other.Init(t.Context(), "main"))
		if _, err := other.Stat(t.Context(), blob); !errors.Is(err, ErrNoObject) {
			t.Errorf("another repository's object: %v", err)
		}
	}
	if idle := len(repo.store.readers.idle); idle != maxReaders {
		t.Errorf("%d idle readers", idle)
	}
}
