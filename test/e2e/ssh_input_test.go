package e2e

import (
	"encoding/json"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"forge/test/fixture"
	"forge/test/harness"
)

func TestOrdinaryInputOverSSH(t *testing.T) {
	t.Parallel()
	ada := harness.Start(t).User(t, "ada")
	ada.SSH("repo", "create", "acme/api").OK()
	ada.SSH("repo", "set-default", "acme/api").OK()
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder()
	stored := func(t *testing.T, url string) (issue struct{ Title, Body string }) {
		t.Helper()
		fixture.OK(t, json.Unmarshal([]byte(ada.With(t).SSH("issue", "view", url, "--json", "title,body").OK()), &issue))
		return issue
	}

	t.Run("bodies", func(t *testing.T) {
		create := func(body string) harness.Result { return ada.With(t).SSHInput(body, "issue create -t Body -F -") }
		for _, body := range []string{"Café\n\nmenu", "\uFEFFCafé\r\n\r\nmenu\r\n", fixture.Must(utf16.String("Café\r\n\r\nmenu\r\n"))(t)} {
			fixture.Equal(t, stored(t, create(body).OK()).Body, "Café\n\nmenu")
		}
		create("Caf\xe9").Expect(1, "Windows-1252")
		create("abc\x00def").Expect(1, "NUL")
		create(strings.Repeat("a", 65_537)).Expect(1, "limit is 65536")
		create(strings.Repeat("a", 2<<20)).Expect(1, "limit of 1 MiB")
	})
	t.Run("titles", func(t *testing.T) {
		ada := ada.With(t)
		for _, title := range []string{"=1+1 is <b>100%</b> 'שלום' 🎉 \x1b[2J\ttab", strings.Repeat("🎉", 256)} {
			fixture.Equal(t, stored(t, ada.SSH("issue create --title", title).OK()).Title, title)
		}
		ada.SSH("issue list").Expect(0, "\tOPEN\t=1+1 is <b>100%</b> 'שלום' 🎉 ␛[2J tab\t\t")
		ada.SSH("issue create --title", strings.Repeat("é", 257)).Expect(1, "257 characters")
		ada.SSH("issue create --title Caf\xe9").Expect(1, "not valid UTF-8")
		ada.SSH("issue create --title").Expect(1, "title is required")
	})
	t.Run("searches", func(t *testing.T) {
		ada := ada.With(t)
		ada.SSH("issue create --title Decoy 1000 axb C foo").OK()
		url := ada.SSH("issue create --title Found --body", `At 100.5% a_b in C++ foo( says " ログイン画面`).OK()
		for _, words := range []string{"100.5%", "a_b", "C++", "foo(", `"`, "ログイン"} {
			fixture.Equal(t, ada.SSH("issue list --jq .[].url --search", words).OK(), url)
		}
	})
	t.Run("keys", func(t *testing.T) {
		ada := ada.With(t)
		_, first := keygen(t, ada, "first", "-t", "ed25519", "-C", "my first")
		_, second := keygen(t, ada, "second", "-t", "ed25519", "-C", "second")
		file := "\r\nno-pty " + first[:50] + "\r\n" + first[50:] + second
		ada.SSHInput(fixture.Must(utf16.String(file))(t), "ssh-key add").OK()
		fixture.Equal(t, ada.SSH(`ssh-key list --jq .[1:][] | .key + " " + .title`).OK(), strings.TrimSpace(first+second))
	})
}
