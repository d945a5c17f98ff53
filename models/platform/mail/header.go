package mail

import (
	"encoding/base64"
	"strings"
	"unicode/utf8"

	gomail "github.com/wneessen/go-mail"

	"forge/models/platform/text"
)

const (
	// wordBytes makes an encoded word that fits on the line after "Subject: ".
	wordBytes = 36
	// maxUnfolded is well within the 998 bytes that SMTP allows on a line.
	maxUnfolded = 900
)

// encodedSubject leaves the start of a subject as it is, for filters, and encodes it from the first word that needs that.
// Package mime would encode all or nothing, and nothing of a title that only looks like an encoded word.
func encodedSubject(subject string) string {
	at := len(subject)
	for _, found := range []int{strings.IndexFunc(subject, notASCII), strings.Index(subject, "=?")} {
		if found >= 0 {
			at = min(at, strings.LastIndexByte(subject[:found], ' ')+1)
		}
	}
	var words []string
	for rest := subject[at:]; rest != ""; {
		end := min(wordBytes, len(rest))
		for end < len(rest) && !utf8.RuneStart(rest[end]) {
			end--
		}
		words, rest = append(words, "=?UTF-8?b?"+base64.StdEncoding.EncodeToString([]byte(rest[:end]))+"?="), rest[end:]
	}
	return subject[:at] + strings.Join(words, " ")
}

// setHeader keeps a long link on its header's first line. Folded before it, some parsers read it with a space in front.
func setHeader(msg *gomail.Msg, header Header) {
	name, value := gomail.Header(header.Name), text.ForRow(header.Value)
	if len(value) <= maxUnfolded && !strings.ContainsFunc(value, notASCII) {
		msg.SetGenHeaderPreformatted(name, value)
	} else {
		msg.SetGenHeader(name, value)
	}
}

func notASCII(r rune) bool { return r >= utf8.RuneSelf }
