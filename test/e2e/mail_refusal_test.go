package e2e

import (
	"strings"
	"testing"

	"github.com/emersion/go-smtp"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/smtpd"
)

func TestMailWaitsOutARefusedSenderOrRelay(t *testing.T) {
	t.Parallel()
	mailServer := smtpd.Start(t)
	server := harness.Start(t, harness.WithEnv("FORGE_SMTP_URL="+mailServer.URL()))
	ada, db := server.User(t, "ada"), server.DB(t)
	const wrongSender, noRelay, unknown = "bob@example.com", "cleo@example.com", "nobody@example.com"
	for address, reply := range map[string]smtp.SMTPError{
		wrongSender: {Code: 553, EnhancedCode: smtp.EnhancedCode{5, 7, 1}, Message: "Sender address rejected: not owned by user"},
		noRelay:     {Code: 554, EnhancedCode: smtp.EnhancedCode{5, 7, 1}, Message: "Relay access denied"},
		unknown:     {Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "Recipient address rejected: User unknown"},
	} {
		mailServer.RefuseWith(address, reply)
		ada.SSH("org", "invite", "acme", address).OK()
	}
	const unsent = `FROM domain_events WHERE queue = 'mail' AND state = 'pending'`
	harness.Eventually(t, "each mail has been tried", func() bool {
		return sqlValue[int](t, db, `SELECT count(*) `+unsent+` AND last_error = ''`) == 0
	})
	fixture.Equal(t, sqlValue[int](t, db, `SELECT count(*) `+unsent), 2)
	server.Forge("doctor").Expect(1, "FAIL  sending", "Mail is waiting (2 in all)", "5.7.1", "FORGE_MAIL_FROM")

	mailServer.Refuse(wrongSender, 0)
	mailServer.Refuse(noRelay, 0)
	mailServer.Next(wrongSender)
	mailServer.Next(noRelay)
	harness.Eventually(t, "no mail waits", func() bool { return sqlValue[int](t, db, `SELECT count(*) `+unsent) == 0 })
	fixture.Equal(t, mailServer.Attempts(unknown), 1)
	server.Forge("doctor").OK()
}

func TestDoctorLogsInToTheMailServer(t *testing.T) {
	t.Parallel()
	mailServer, server := smtpd.Start(t), harness.New(t)
	server.Forge("admin", "user", "list").OK()
	server.Forge("doctor", "--smtp-url", mailServer.URL()).OK()
	untrusted, _, _ := strings.Cut(mailServer.URL(), "?")
	server.Forge("doctor", "--smtp-url", untrusted).Expect(1, "The mail server cannot be used", "certificate")
	wrongPassword := strings.Replace(mailServer.URL(), "word", "wort", 1)
	server.Forge("doctor", "--smtp-url", wrongPassword).Expect(1, "The mail server cannot be used", "535")
}
