package mail

import (
	"mime"
	netmail "net/mail"
	"strings"
	"testing"

	gomail "github.com/wneessen/go-mail"
	"pgregory.net/rapid"
)

func TestHeadersAreReadBackAsTheyWereGiven(t *testing.T) {
	word := rapid.SampledFrom([]string{"[acme/api]", "Fix", "naïve", "日本語の件名", "🎉", "=?utf-8?q?x?=", "a=?b", `"_"`, strings.Repeat("é", 50)})
	link := "<https://forge.test/notifications/unsubscribe?sig=" + strings.Repeat("f", 64) + ">"
	rapid.Check(t, func(t *rapid.T) {
		subject := strings.Join(rapid.SliceOfN(word, 1, 20).Draw(t, "words"), " ")
		msg, written := gomail.NewMsg(), new(strings.Builder)
		msg.SetMessageIDWithValue("1@forge.test")
		msg.Subject(encodedSubject(subject))
		setHeader(msg, Header{Name: "List-Unsubscribe", Value: link})
		if _, err := msg.WriteTo(written); err != nil {
			t.Fatal(err)
		}
		if strings.Contains(written.String(), ":\r\n ") {
			t.Fatalf("a header is folded before its value:\n%s", written)
		}
		read, err := netmail.ReadMessage(strings.NewReader(written.String()))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := new(mime.WordDecoder).DecodeHeader(read.Header.Get("Subject")); got != subject || read.Header.Get("List-Unsubscribe") != link {
			t.Fatalf("read %q (%v) from:\n%s", got, err, written)
		}
	})
}
