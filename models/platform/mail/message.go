package mail

import "time"

// Message is one mail to one address. Its text and HTML parts are both made from Body and Footer.
type Message struct {
	ID       string    // the Message-ID, from Mailer.MessageID; generated if empty
	Date     time.Time // the time of the first attempt; set to now if zero
	To       string
	ToName   string
	FromName string // overrides the sender's display name, for example with a comment's author
	Subject  string
	Headers  []Header
	Body     []Block
	Footer   []Block // Text and Link blocks that say why the mail was sent and how to unsubscribe
}

// Header is an extra header, such as List-Id. A line break in its value becomes a space.
type Header struct{ Name, Value string }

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

func Heading(text string) Block { return Block{Kind: kindHeading, Text: text} }

func Text(text string) Block { return Block{Kind: kindText, Text: text} }

// Quote shows user-written text. html must be sanitized and have absolute links. If html is empty, source is shown as plain text.
func Quote(source, html string) Block { return Block{Kind: kindQuote, Text: source, HTML: html} }

// Command is a line to type in a terminal.
func Command(line string) Block { return Block{Kind: kindCommand, Text: line} }

// Button is the mail's main link.
func Button(label, url string) Block { return Block{Kind: kindButton, Text: label, URL: url} }

// Link is a link on its own line, with an optional note below it.
func Link(label, url, note string) Block {
	return Block{Kind: kindLink, Text: label, URL: url, Note: note}
}
