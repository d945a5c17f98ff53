package mail

import (
	"cmp"
	_ "embed"
	"html/template"
	netmail "net/mail"
	"net/url"
	"strings"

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
