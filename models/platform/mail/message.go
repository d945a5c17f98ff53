package mail

import "time"

// Message is one mail to one address. Its text and HTML parts are both made from Body and Footer.
type Message struct {
	ID       string    // the Message-ID, as Mailer.ID makes it; Queue fills it in
	Date     time.Time // when it was first due; Queue fills it in
	To       string
	ToName   string
	FromName string // shown in place of the sender's own name, such as a comment's author
	Subject  string
	Headers  []Header
	Body     []Block
	Footer   []Block // why the mail came, and how to stop it: Text and Link blocks
}

// Header is a further header, such as List-Id. A line break in its value becomes a space.
type Header struct{ Name, Value string }

// Block is one part of a mail's body.
type Block struct {
	Kind string
	Text string
	URL  string
	Note string
	HTML string
}

// The kinds of block, as layout.html names them.
const (
	kindHeading = "heading"
	kindText    = "text"
	kindQuote   = "quote"
	kindCommand = "command"
	kindButton  = "button"
	kindLink    = "link"
)

// Heading is a title.
func Heading(text string) Block { return Block{Kind: kindHeading, Text: text} }

// Text is a paragraph of plain text.
func Text(text string) Block { return Block{Kind: kindText, Text: text} }

// Quote is what someone wrote. html must be sanitized and have absolute links; if it is empty, source is shown as it is.
func Quote(source, html string) Block { return Block{Kind: kindQuote, Text: source, HTML: html} }

// Command is a line to type in a terminal.
func Command(line string) Block { return Block{Kind: kindCommand, Text: line} }

// Button is the mail's main link.
func Button(label, url string) Block { return Block{Kind: kindButton, Text: label, URL: url} }

// Link is a link on a line of its own, with a note under it unless that is empty.
func Link(label, url, note string) Block {
	return Block{Kind: kindLink, Text: label, URL: url, Note: note}
}
