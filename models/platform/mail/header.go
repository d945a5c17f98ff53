package mail

import (
	"encoding/base64"
	"strings"
	"unicode/utf8"

	gomail "github.com/wneessen/go-mail"

	"forge/models/platform/text"
)

const (
	// wordBytes is the input size of one RFC 2047 encoded word, chosen so that the word fits on the line after "Subject: ".
	wordBytes = 36
	// maxUnfolded is well within the 998 bytes that SMTP allows on a line.
	maxUnfolded = 900
)

// encodedSubject applies RFC 2047 encoding from the first word that needs it, and leaves the start readable for mail
// filters. Package mime would encode all or nothing, and would not escape a title that merely looks like an encoded word.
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

// setHeader sets a header without folding it, if possible. Some parsers add a leading space to a URL that was
// folded onto the next line.
func setHeader(msg *gomail.Msg, header Header) {
	name, value := gomail.Header(header.Name), text.ForRow(header.Value)
	if len(value) <= maxUnfolded && !strings.ContainsFunc(value, notASCII) {
		msg.SetGenHeaderPreformatted(name, value)
	} else {
		msg.SetGenHeader(name, value)
	}
}

func notASCII(r rune) bool { return r >= utf8.RuneSelf }
