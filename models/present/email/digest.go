package email

import (
	"strings"

	"forge/models/events"
	"forge/models/notify"
	"forge/models/platform/mail"
	"forge/models/platform/text"
	"forge/models/platform/urls"
	"forge/models/present"
)

const maxExcerptRunes = 200

// digest writes a mail about many threads: the daily digest, or the updates that the hourly limit held back.
func digest(site urls.Site, m *notify.Mail) mail.Message {
	subject, updates := "Catching up: ", 0
	if m.Mailbox.Mode == notify.MailDaily {
		subject = "Your daily digest: "
	}
	for _, thread := range m.Threads {
		updates += len(thread.Updates)
	}
	subject += text.Count(updates, "update") + " in " + text.Count(len(m.Threads), "thread")

	body := []mail.Block{mail.Heading(subject)}
	for _, thread := range m.ShownThreads() {
		body = append(body, digestEntry(site, thread))
	}
	if more := len(m.Threads) - len(m.ShownThreads()); more > 0 {
		body = append(body, mail.Text("Your inbox has "+text.Count(more, "more thread")+"."))
	}
	body = append(body, mail.Button("Go to your inbox", site.URL("/notifications?filter=unread")))
	return mail.Message{Subject: subject, Body: body}
}

// digestEntry returns a link to a thread, with a note on its latest update.
func digestEntry(site urls.Site, thread notify.MailThread) mail.Block {
	latest := thread.Latest()
	label, path, note := present.NotificationTitle(latest.Item), latest.Path(), thread.Reason.Label()
	if path == "" || latest.Event == events.MemberInvited {
		path = "/notifications"
	}
	if len(thread.Updates) > 1 {
		note += " · " + text.Count(len(thread.Updates), "update")
	}
	if latest.Issue != nil {
		label += " · " + latest.Ref()
		note += " · " + present.NotificationSummary(latest.Item)
	}
	if excerpt := []rune(strings.Join(strings.Fields(latest.Body), " ")); len(excerpt) > maxExcerptRunes {
		note += ": " + string(excerpt[:maxExcerptRunes]) + "…"
	} else if len(excerpt) > 0 {
		note += ": " + string(excerpt)
	}
	return mail.Link(label, site.URL(path), note)
}
