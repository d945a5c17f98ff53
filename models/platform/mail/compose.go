package mail

import (
	"cmp"
	_ "embed"
	"encoding/base64"
	"html/template"
	netmail "net/mail"
	"net/url"
	"strings"
	"unicode/utf8"

	gomail "github.com/wneessen/go-mail"

	"forge/models/platform/text"
)

//go:embed layout.html
var layoutSource string

// newLayout parses the template for a message's HTML part.
func newLayout(site *url.URL) *template.Template {
	return template.Must(template.New("mail").Funcs(template.FuncMap{
		"site":      func() *url.URL { return site },
		"sanitized": func(html string) template.HTML { return template.HTML(html) },
	}).Parse(layoutSource))
}

func (m *Mailer) compose(message Message) (*gomail.Msg, error) {
	var html strings.Builder
	if err := m.layout.Execute(&html, message); err != nil {
		return nil, err
	}
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(&netmail.Address{Name: cmp.Or(text.ForRow(message.FromName), m.from.Name), Address: m.from.Address})
	msg.AddToMailAddress(&netmail.Address{Name: text.ForRow(message.ToName), Address: message.To})
	msg.Subject(encodedSubject(text.ForRow(message.Subject)))
	msg.SetDateWithValue(message.Date)
	msg.SetGenHeader(gomail.HeaderMessageID, message.ID)
	// These headers suppress out-of-office replies.
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetGenHeader(gomail.HeaderXAutoResponseSuppress, "All")
	for _, header := range message.Headers {
		setHeader(msg, header)
	}
	msg.SetBodyString(gomail.TypeTextPlain, plain(message))
	msg.AddAlternativeString(gomail.TypeTextHTML, html.String())
	return msg, nil
}

func plain(message Message) string {
	body := plainBlocks(message.Body, "\n\n")
	if len(message.Footer) > 0 {
		body += "\n\n-- \n" + plainBlocks(message.Footer, "\n")
	}
	return text.ForTerminal(body) + "\n"
}

func plainBlocks(blocks []Block, between string) string {
	parts := make([]string, len(blocks))
	for i, block := range blocks {
		switch block.Kind {
		case kindCommand:
			parts[i] = "    " + block.Text
		case kindButton, kindLink:
			parts[i] = strings.TrimSpace(block.Text + ":\n" + block.URL + "\n" + block.Note)
		default:
			parts[i] = block.Text
		}
	}
	return strings.Join(parts, between)
}

const (
	// wordBytes is the input size of one RFC 2047 encoded word, chosen so that the word fits on the line after "Subject: ".
	wordBytes = 36
	// maxUnfolded is well within the 998 bytes that SMTP allows on a line.
	maxUnfolded = 900
)

// encodedSubject applies RFC 2047 encoding from the first word that needs it, and leaves earlier words readable for mail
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
