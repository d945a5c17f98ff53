package mail_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/models/core"
	"forge/models/platform/db"
	"forge/models/platform/mail"
	"forge/models/platform/outbox"
	"forge/test/fixture"
	"forge/test/smtpd"
	"forge/test/testdb"
)

const ada = "ada+tag@example.com"

func TestMain(m *testing.M) { testdb.Main(m) }

func queue(t *testing.T, f *fixture.Forge, message mail.Message) {
	t.Helper()
	fixture.OK(t, f.DB.InTx(t.Context(), func(ctx context.Context, tx *db.Tx) error { return f.Mail.Queue(ctx, tx, message) }))
}

func putOff(t *testing.T, f *fixture.Forge) {
	t.Helper()
	err := f.HandleLong(mail.Queued, f.Mail.Deliver)
	if _, later := errors.AsType[*outbox.RetryLater](err); !later {
		t.Fatalf("got %v, want the mail put off", err)
	}
}

func TestMailArrivesIntact(t *testing.T) {
	subject := strings.Repeat("日本語の件名 שלום 🎉 ", 12) + "end"
	for _, server := range []*smtpd.Server{smtpd.Start(t), smtpd.StartTLS(t)} {
		f := fixture.New(t, server.Use)
		queue(t, f, mail.Message{
			To: ada, ToName: `Lovelace, "Ada"`, FromName: "Zoë 山田", Subject: subject,
			Headers: []mail.Header{{Name: "X-Forge-Reason", Value: "mention\r\nBcc: eve@example.com"}},
			Body:    []mail.Block{mail.Text("<b>1 & 2</b>"), mail.Quote("*hi*\n.\n", "<em>hi</em>"), mail.Button("Open", "https://forge.test/reset/s3cret?a=1&b=2")},
		})
		fixture.Equal(t, f.Count(`domain_events WHERE position('s3cret' IN decode(payload->>'sealed', 'base64')) = 0`), 1)
		f.SendMail()

		got := server.Next(ada)
		fixture.Equal(t, got.Subject, subject)
		fixture.Equal(t, fixture.Must(got.Header.AddressList("From"))(t)[0].Name, "Zoë 山田")
		fixture.Equal(t, fixture.Must(got.Header.AddressList("To"))(t)[0].Name, `Lovelace, "Ada"`)
		fixture.Equal(t, got.Header.Get("Bcc"), "")
		fixture.Equal(t, got.Link(t, "/reset"), "/reset/s3cret?a=1&b=2")
		fixture.Equal(t, strings.HasPrefix(got.Text, "<b>1 & 2</b>\n\n*hi*\n.\n"), true)
		fixture.Equal(t, strings.Contains(got.HTML, "&lt;b&gt;1 &amp; 2") && strings.Contains(got.HTML, "<em>hi</em>"), true)
		fixture.Equal(t, f.Count(`domain_events WHERE state = 'done' AND payload = '{}'`), 1)
	}
}

func TestOutageDelaysAndRefusalEnds(t *testing.T) {
	server := smtpd.Start(t)
	f := fixture.New(t, server.Use)
	queue(t, f, mail.Message{ID: f.Mail.MessageID("first"), To: ada})
	server.Stop()
	for range 20 {
		putOff(t, f)
	}
	server.Resume()
	server.Refuse(ada, 451)
	putOff(t, f)
	server.Refuse(ada, 0)
	f.SendMail()
	fixture.Equal(t, server.Next(ada).Header.Get("Message-ID"), "<first@forge.test>")

	server.Refuse(ada, 550)
	queue(t, f, mail.Message{To: ada})
	f.SendMail()
	f.SendMail()
	fixture.Equal(t, [2]int{server.Attempts(ada), len(server.To(ada))}, [2]int{3, 1})
}

func TestWrongSettingsLoseNoMail(t *testing.T) {
	server := smtpd.Start(t)
	untrusted, _, _ := strings.Cut(server.URL(), "?")
	_, anonymous, _ := strings.Cut(server.URL(), "@")
	for _, url := range []string{strings.Replace(server.URL(), "word", "wort", 1), untrusted, "smtp://" + anonymous} {
		f := fixture.New(t, func(c *core.Config) { c.Mail.SMTP = fixture.Must(mail.ParseSMTP(url))(t) })
		queue(t, f, mail.Message{To: ada})
		putOff(t, f)
	}
}

func TestBadURLIsRefusedWithoutItsPassword(t *testing.T) {
	for _, url := range []string{"mail.test:25", "http://mail.test", "smtp://a:hunter2/x@mail.test", "smtp://a:hunter2@mail.test?tls=maybe", "smtp://mail.test?ca=missing.pem"} {
		if _, err := mail.ParseSMTP(url); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v", url, err)
		}
	}
}

func TestFolderHoldsOneFilePerMail(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "mail")
	f := fixture.New(t, func(c *core.Config) { c.Mail.Folder = folder })
	queue(t, f, mail.Message{To: ada, Subject: "Hello"})
	crashAfterSending := func(ctx context.Context, job *outbox.Job) error {
		f.Exec(`UPDATE domain_events SET lease_token = NULL, lease_until = NULL`)
		return errors.Join(f.Mail.Deliver(ctx, job), errors.New("crash"))
	}
	fixture.Equal(t, f.HandleLong(mail.Queued, crashAfterSending) != nil, true)
	f.SendMail()

	files := fixture.Must(filepath.Glob(filepath.Join(folder, "*")))(t)
	fixture.Equal(t, len(files), 1)
	content := fixture.Must(os.ReadFile(files[0]))(t)
	fixture.Equal(t, fixture.Must(smtpd.Parse(strings.NewReader(string(content))))(t).Subject, "Hello")
}
