package mail

import (
	"strconv"
	"strings"
	"testing"

	gomail "github.com/wneessen/go-mail"
)

func dropsMail(step gomail.SendErrReason, reply string) bool {
	code, _ := strconv.Atoi(reply[:3])
	return isAboutThisMail(step, code, step.String()+": "+reply)
}

func TestOnlyABadMailboxOrContentDropsAMail(t *testing.T) {
	const from, rcpt, data, content = gomail.ErrSMTPMailFrom, gomail.ErrSMTPRcptTo, gomail.ErrSMTPData, gomail.ErrSMTPDataClose
	for _, c := range []struct {
		step  gomail.SendErrReason
		reply string
		drops bool
	}{
		{rcpt, "550 5.1.1 <ada@example.com>: Recipient address rejected: User unknown in relay recipient table", true},
		{rcpt, `550 "5.1.1 No such account"`, true},
		{rcpt, "556 5.1.10 The domain takes no mail", true},
		{rcpt, "550 5.2.1 This account is disabled", true},
		{rcpt, "550 No such user here", true},
		{rcpt, "550 5.0.0 <relay@example.com> does not exist", true},
		{content, "552 5.3.4 Too much", true},
		{content, "552 Message size exceeds maximum permitted", true},
		{content, "554 5.6.0 Malformed header", true},
		{content, "554 5.7.1 Rejected as spam", true},

		{rcpt, "553 5.7.1 <forge@example.com>: Sender address rejected: not owned by user forge", false},
		{rcpt, "554 5.7.1 <ada@example.com>: Relay access denied", false},
		{rcpt, "554 5.7.1 <ada@example.com>: Recipient address rejected", false},
		{rcpt, "550 5.1.0 <forge@example.com>: Sender address rejected: User unknown", false},
		{rcpt, "553 5.1.8 Domain of the address does not exist", false},
		{rcpt, "550 5.7.1 Refused by 10.5.1.1 for the rule 5.1.1", false},
		{rcpt, "552 5.2.2 The mailbox is full", false},
		{rcpt, "550 relay not permitted", false},
		{rcpt, "550 Sender verify failed for <forge@example.com>", false},
		{rcpt, "550 Nicht erlaubt", false},
		{rcpt, "530 5.7.0 Authentication required", false},
		{from, "550 5.1.1 User unknown", false},
		{data, "554 5.5.1 No valid recipients", false},
		{content, "554 Message rejected: the address is not verified", false},
		{content, "550 5.7.26 The sender is not authenticated, so this may be spam", false},
		{content, "550 5.4.5 Daily sending quota exceeded", false},
	} {
		if got := dropsMail(c.step, c.reply); got != c.drops {
			t.Errorf("%s: %s: drops the mail: %v, want %v", c.step, c.reply, got, c.drops)
		}
	}
}

func FuzzAPolicyRefusalOfARecipientDropsNoMail(f *testing.F) {
	f.Add("<ada@example.com>: Relay access denied")
	f.Add("user unknown: 550 5.1.1 spam")
	f.Fuzz(func(t *testing.T, words string) {
		for _, codes := range []string{"553 5.7.1", "554 5.7.1"} {
			if reply := strings.Join([]string{codes, words}, " "); dropsMail(gomail.ErrSMTPRcptTo, reply) {
				t.Errorf("%q drops the mail", reply)
			}
		}
	})
}
