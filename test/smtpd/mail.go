package smtpd

import (
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/mail"
	"net/url"
	"strings"

	"forge/test/fixture"
)

// Mail is a message as the standard library reads it back.
type Mail struct {
	To      string // the envelope's recipient
	Header  mail.Header
	Subject string // decoded
	Text    string
	HTML    string
}

// Parse reads a message, such as a file in the mail folder.
func Parse(r io.Reader) (Mail, error) {
	message, err := mail.ReadMessage(r)
	if err != nil {
		return Mail{}, err
	}
	m := Mail{Header: message.Header}
	if m.Subject, err = new(mime.WordDecoder).DecodeHeader(m.Header.Get("Subject")); err != nil {
		return m, err
	}
	_, params, err := mime.ParseMediaType(m.Header.Get("Content-Type"))
	if err != nil {
		return m, err
	}
	for parts := multipart.NewReader(message.Body, params["boundary"]); ; {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) {
			return m, nil
		}
		if err != nil {
			return m, err
		}
		content, err := io.ReadAll(part)
		if err != nil {
			return m, err
		}
		target := &m.Text
		if strings.HasPrefix(part.Header.Get("Content-Type"), "text/html") {
			target = &m.HTML
		}
		*target = strings.ReplaceAll(string(content), "\r\n", "\n")
	}
}

// Link returns the path and query of the first link in the text whose path starts with prefix.
func (m Mail) Link(t fixture.T, prefix string) string {
	t.Helper()
	for word := range strings.FieldsSeq(m.Text) {
		if link, err := url.Parse(word); err == nil && link.Host != "" && strings.HasPrefix(link.Path, prefix) {
			return link.RequestURI()
		}
	}
	t.Fatalf("no link to %s in:\n%s", prefix, m.Text)
	return ""
}
