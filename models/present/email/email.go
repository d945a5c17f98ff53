// Package email writes the subject and body of notification mails, from what package notify has loaded.
package email

import (
	"fmt"
	"slices"
	"strings"

	"forge/models"
	"forge/models/events"
	"forge/models/notify"
	"forge/models/platform/mail"
	"forge/models/platform/outbox"
	"forge/models/platform/text"
	"forge/models/platform/urls"
	"forge/models/present"
)

// Compose returns the message for a mail, without the address, headers and footer that notify adds.
func Compose(site urls.Site, m *notify.Mail) mail.Message {
	if m.Digest {
		return digest(site, m)
	}
	thread, latest := m.Threads[0], m.Threads[0].Latest()
	var message mail.Message
	severalActors := slices.ContainsFunc(thread.Updates, func(update *notify.Update) bool { return update.Actor != latest.Actor })
	if !severalActors && latest.Event != events.OrgSuspended {
		message.FromName = latest.Actor
	}
	if latest.Issue == nil {
		message.Subject, message.Body = present.NotificationTitle(latest.Item), repoOrOrgBody(site, thread)
		return message
	}
	message.Subject = fmt.Sprintf("[%s] %s (#%d)", latest.Issue.Repo, latest.Issue.Title, latest.Issue.Number)
	if thread.Updates[0].Event != events.IssueOpened {
		message.Subject = "Re: " + message.Subject
	}
	message.Body = issueBody(site, thread)
	return message
}

func issueBody(site urls.Site, thread notify.MailThread) []mail.Block {
	issue, shown := thread.Latest().Issue, thread.Shown()
	body := []mail.Block{mail.Heading(issue.Title + " · " + issue.Ref())}
	if len(thread.Updates) > len(shown) {
		body = append(body, mail.Text(fmt.Sprintf("These are the latest %d of %d updates.", len(shown), len(thread.Updates))))
	}
	// Sanitized HTML has unescaped quotation marks only around attribute values, so these replacements cannot match inside text.
	absoluteLinks := strings.NewReplacer(` href="/`, ` href="`+site.URL("/"), ` src="/`, ` src="`+site.URL("/"))
	var quoted []string
	for _, update := range shown {
		summary := present.NotificationSummaryWithCause(update.Item, update.Cause)
		// Several events quote the description, such as opening an issue and assigning it. The mail shows it once.
		if update.Body == "" || update.Details.CommentID == 0 && slices.Contains(quoted, update.Body) {
			body = append(body, mail.Text(summary+"."))
			continue
		}
		body = append(body, mail.Text(summary+":"), mail.Quote(update.Body, absoluteLinks.Replace(update.HTML)))
		quoted = append(quoted, update.Body)
	}
	label := "View the issue"
	if issue.Kind == models.KindPR {
		label = "View the pull request"
	}
	return append(body, mail.Button(label, site.URL(shown[0].Path())))
}

func repoOrOrgBody(site urls.Site, thread notify.MailThread) []mail.Block {
	latest, shown := thread.Latest().Item, thread.Shown()
	body := []mail.Block{mail.Heading(present.NotificationTitle(latest)), mail.Text(consequence(latest))}
	if latest.Event == events.RepoDeleted {
		body = append(body, mail.Command(site.SSHCommand("git")+" repo restore "+latest.Name))
	}
	for _, earlier := range slices.Backward(shown[:len(shown)-1]) {
		body = append(body, mail.Text("Before that: "+present.NotificationSummary(earlier.Item)+"."))
	}
	if latest.Path() == "" {
		return append(body, mail.Button("Go to your inbox", site.URL("/notifications")))
	}
	return append(body, mail.Button("View "+latest.Ref(), site.URL(latest.Path())))
}

// consequence says what a change to a repository or a membership means for the reader.
func consequence(item notify.Item) string {
	if item.Event == events.MemberRoleChanged && item.Details.Role == models.OrgOwner {
		return "You can now manage its people, its settings and all of its repositories."
	}
	const moved = "Links and git remotes with the former name keep working until another repository takes it."
	return map[outbox.Kind]string{
		events.RepoArchived:      "It is read-only now, and takes no pushes, issues or comments.",
		events.RepoUnarchived:    "It takes pushes, issues and comments again.",
		events.RepoRenamed:       moved,
		events.RepoTransferred:   moved,
		events.RepoDeleted:       "If that was a mistake, you can restore it for 30 days:",
		events.RepoPublicized:    "Anyone who can reach this site can now read its code and issues.",
		events.RepoPrivatized:    "Only people who were given access can read it now.",
		events.MemberInvited:     "You can accept or decline it in your inbox.",
		events.MemberRoleChanged: "You keep the access that you have through teams and as a collaborator.",
		events.MemberRemoved:     "You have lost the access that you had to its repositories. Your account is otherwise unchanged.",
		events.OrgSuspended:      "Its repositories can be read and cloned, but nothing in them can be changed.",
		events.OrgDeleted:        "Its repositories went with it. An administrator of the site can restore all of it for 30 days.",
		events.CredentialsOrphaned: "Whatever depends on them has stopped working. " +
			"Adopt those that are still needed and that their adder cannot use, and delete the rest.",
	}[item.Event]
}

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
