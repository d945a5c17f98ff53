package mail

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	gomail "github.com/wneessen/go-mail"
)

// errRefused marks a mail that the server rejects permanently because of its recipient or its content. The mail is dropped.
var errRefused = errors.New("the mail server refused the mail for good")

// ErrSettingsRefused marks any other permanent rejection, such as of the sender or of relaying. The mail is
// retried until that is fixed.
var ErrSettingsRefused = errors.New("the mail server refuses to take mail from Forge")

// Patterns for classifying an SMTP reply. Its text is consulted only when its status codes are inconclusive.
var (
	statusPattern  = regexp.MustCompile(`^[^:]*: 5\d\d[ "-]+(5\.\d{1,3}\.\d{1,3})\b`)
	addressPattern = regexp.MustCompile(`\S+@\S+`)
	mentionsSender = regexp.MustCompile(`(?i)sender|\bfrom\b|relay|auth|log ?in|verif|client|host|helo|\bip\b|not local|rcpthosts|` +
		`spf|dkim|dmarc|block|blacklist|listed|denied|permi|allowed|polic|prohibit|quota|limit`)
	mentionsMailbox = regexp.MustCompile(`(?i)user|mailbox|recipient|address|account|@`)
	mentionsSize    = regexp.MustCompile(`(?i)message (size|too)|too (large|big)`)
	mentionsContent = regexp.MustCompile(`(?i)spam|virus|malware|content`)
)

// classifyRefusal wraps a permanent (5xx) error in errRefused or ErrSettingsRefused, and returns any other unchanged.
func classifyRefusal(refusal *gomail.SendError) error {
	// go-mail's error text is the SMTP step, the server's reply, and then the recipient. Cut off the recipient.
	reply, _, _ := strings.Cut(refusal.Error(), ", affected ")
	switch code := refusal.ErrorCode(); {
	case code < 500:
		return refusal
	case isAboutThisMail(refusal.Reason, code, reply):
		return fmt.Errorf("%w: %w", errRefused, refusal)
	default:
		return fmt.Errorf("%w: %w", ErrSettingsRefused, refusal)
	}
}

// isAboutThisMail reports whether a permanent rejection is clearly caused by the recipient or the content. The SMTP
// step alone is not enough: Postfix rejects a bad sender or relaying at RCPT, and other servers do so after DATA.
func isAboutThisMail(step gomail.SendErrReason, code int, reply string) bool {
	if step != gomail.ErrSMTPRcptTo && step != gomail.ErrSMTPData && step != gomail.ErrSMTPDataClose {
		return false
	}
	var status string
	if match := statusPattern.FindStringSubmatch(reply); match != nil && match[1] != "5.0.0" {
		status = match[1]
	}
	if isBadMailbox(status) || isBadContent(status) {
		return true
	}
	_, words, _ := strings.Cut(addressPattern.ReplaceAllString(reply, "@"), ": ")
	const mailboxUnavailable, userNotLocal, tooLarge, badMailboxName = 550, 551, 552, 553
	if code == tooLarge && mentionsSize.MatchString(words) {
		return true
	}
	if mentionsSender.MatchString(words) {
		return false
	}
	if step == gomail.ErrSMTPDataClose {
		return mentionsContent.MatchString(words)
	}
	aboutMailbox := code == mailboxUnavailable || code == userNotLocal || code == badMailboxName
	return step == gomail.ErrSMTPRcptTo && status == "" && aboutMailbox && mentionsMailbox.MatchString(words)
}

// isBadMailbox matches the enhanced status codes (RFC 3463, 7505) for a recipient that is unknown, in an unknown
// domain, malformed, moved, in a domain without mail, or disabled.
func isBadMailbox(status string) bool {
	return slices.Contains([]string{"5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1"}, status)
}

// isBadContent matches the enhanced status codes for a mail that is too large, or whose content or encoding is unsupported.
func isBadContent(status string) bool {
	return status == "5.2.3" || status == "5.3.4" || strings.HasPrefix(status, "5.6.")
}
