package notify

import (
	"context"
	"slices"
	"strings"

	"forge/models/events"
	"forge/models/platform/mail"
	"forge/models/platform/text"
)

// Bounds of a summary.
const (
	mostThreads  = 100
	excerptRunes = 200
)

// summary words the mail about many threads: the daily digest, or what the hourly limit held back.
func (l letter) summary(ctx context.Context) (mail.Message, error) {
	var latest []piece
	byThread := map[Thread][]piece{}
	for _, p := range slices.Backward(l.news) {
		if byThread[p.Thread] == nil {
			latest = append(latest, p)
		}
		byThread[p.Thread] = append(byThread[p.Thread], p)
	}
	order := Reasons()
	slices.SortStableFunc(latest, func(a, b piece) int {
		return slices.Index(order, mostPressing(byThread[a.Thread])) - slices.Index(order, mostPressing(byThread[b.Thread]))
	})
	shown := latest[:min(len(latest), mostThreads)]
	texts, err := readTexts(ctx, l.tx, shown)

	amount := text.Count(len(l.news), "update") + " in " + text.Count(len(latest), "thread")
	subject, why := "Catching up: "+amount, "These were held back, so that you get no flood of mail."
	if l.mailbox.Mode == MailDaily {
		subject, why = "Your daily digest: "+amount, "You get this mail because you chose a daily digest."
	}
	message := mail.Message{
		ID: l.messageID(), Subject: subject, Body: []mail.Block{mail.Heading(subject)},
		Headers: []mail.Header{{Name: "X-Forge-Reason", Value: "digest"}},
	}
	for _, p := range shown {
		message.Body = append(message.Body, l.entry(p, byThread[p.Thread], texts[p.noticeID].Body))
	}
	if len(latest) > len(shown) {
		message.Body = append(message.Body, mail.Text("Your inbox has "+text.Count(len(latest)-len(shown), "more thread")+"."))
	}
	message.Body = append(message.Body, mail.Button("Go to your inbox", l.p.Site.URL("/notifications?filter=unread")))
	l.offerUnsubscribe(&message, "digest", UnsubscribeLink{l.reader.ID(), Thread{Kind: AllMail}}, why, "Stop all notification mail")
	return message, err
}

// entry is one thread in a summary: its latest notice, of all that it has there.
func (l letter) entry(latest piece, all []piece, body string) mail.Block {
	label, path, note := latest.Title(), latest.Path(), mostPressing(all).Label()
	if path == "" || latest.kind == events.MemberInvited {
		path = "/notifications"
	}
	if len(all) > 1 {
		note += " · " + text.Count(len(all), "update")
	}
	if latest.Issue != nil {
		label, note = label+" · "+latest.Ref(), note+" · "+latest.Summary()
	}
	if excerpt := []rune(strings.Join(strings.Fields(body), " ")); len(excerpt) > excerptRunes {
		note += ": " + string(excerpt[:excerptRunes]) + "…"
	} else if len(excerpt) > 0 {
		note += ": " + string(excerpt)
	}
	return mail.Link(label, l.p.Site.URL(path), note)
}
