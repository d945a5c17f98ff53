package notify

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/mail"
)

// mostUpdates bounds the notices that one mail spells out.
const mostUpdates = 20

// A letter is one mail in the making.
type letter struct {
	*Service

	tx      *db.Tx
	reader  access.Actor
	mailbox *Mailbox
	news    []piece // oldest first; never empty
}

func (l letter) latest() piece { return l.news[len(l.news)-1] }

// aboutThread words the mail about one or more notices of one thread.
func (l letter) aboutThread(ctx context.Context) (mail.Message, error) {
	last, reason := l.latest(), mostPressing(l.news)
	message := mail.Message{ID: l.messageID(), Subject: last.Title(), Body: []mail.Block{mail.Heading(last.Title())}}
	if !slices.ContainsFunc(l.news, func(p piece) bool { return p.actor != last.actor }) && last.kind != events.OrgSuspended {
		message.FromName = last.actor
	}
	var err error
	if issue := last.Issue; issue != nil {
		message.Subject = fmt.Sprintf("[%s] %s (#%d)", issue.Repo, issue.Title, issue.Number)
		message.Body, err = l.issueBody(ctx)
	} else {
		message.Body = append(message.Body, l.placeBody()...)
	}

	if l.news[0].kind == events.IssueOpened {
		message.ID = l.rootID(last.Thread)
	} else {
		message.Headers = l.replyTo(last.Thread)
		if last.Issue != nil {
			message.Subject = "Re: " + message.Subject
		}
	}
	message.Headers = append(message.Headers, mail.Header{Name: "X-Forge-Reason", Value: string(reason)})
	l.offerUnsubscribe(&message, cmp.Or(last.Repo, last.Ref()), UnsubscribeLink{l.reader.ID(), last.Thread},
		"You get this mail because "+reason.Because()+". Replies to it are not read.", "Unsubscribe")
	return message, err
}

// rootID is the Message-ID of the mail about an issue's opening. It roots the conversation also for those who never got it.
func (s *Service) rootID(thread Thread) string {
	return s.p.Mail.ID(fmt.Sprintf("%s-%d", thread.Kind, thread.ID))
}

func (s *Service) replyTo(thread Thread) []mail.Header {
	return []mail.Header{{Name: "In-Reply-To", Value: s.rootID(thread)}, {Name: "References", Value: s.rootID(thread)}}
}

// messageID is the same for each attempt to send the same news.
func (l letter) messageID() string {
	return l.p.Mail.ID(fmt.Sprintf("notice-%d.user-%d", l.latest().noticeID, l.reader.ID()))
}

func mostPressing(news []piece) Reason {
	order := Reasons()
	return slices.MinFunc(news, func(a, b piece) int { return slices.Index(order, a.Reason) - slices.Index(order, b.Reason) }).Reason
}

func (l letter) issueBody(ctx context.Context) ([]mail.Block, error) {
	issue, shown := l.latest().Issue, l.news[max(len(l.news)-mostUpdates, 0):]
	body := []mail.Block{mail.Heading(issue.Title + " · " + issue.Ref())}
	if len(l.news) > len(shown) {
		body = append(body, mail.Text(fmt.Sprintf("These are the latest %d of %d updates.", len(shown), len(l.news))))
	}
	texts, err := readTexts(ctx, l.tx, shown)
	if err != nil {
		return nil, err
	}
	var quoted []string
	for _, p := range shown {
		cause, err := l.cause(ctx, p)
		if err != nil {
			return nil, err
		}
		// Opening an issue and assigning it have the same text.
		if post := texts[p.noticeID]; post.Body == "" || p.details.CommentID == 0 && slices.Contains(quoted, post.Body) {
			body = append(body, mail.Text(p.Summary()+cause+"."))
		} else {
			body, quoted = append(body, mail.Text(p.Summary()+":"), l.quote(issue.Repo, post)), append(quoted, post.Body)
		}
	}
	label := "View the issue"
	if issue.Kind == models.KindPR {
		label = "View the pull request"
	}
	return append(body, mail.Button(label, l.p.Site.URL(shown[0].Path()))), nil
}

func (l letter) placeBody() (body []mail.Block) {
	last := l.latest()
	body = append(body, mail.Text(consequence(last.Item)))
	if last.kind == events.RepoDeleted {
		body = append(body, mail.Command(l.p.Site.SSHCommand("git")+" repo restore "+last.name))
	}
	for _, earlier := range slices.Backward(l.news[max(len(l.news)-mostUpdates, 0) : len(l.news)-1]) {
		body = append(body, mail.Text("Before that: "+earlier.Summary()+"."))
	}
	if last.Path() == "" {
		return append(body, mail.Button("Go to your inbox", l.p.Site.URL("/notifications")))
	}
	return append(body, mail.Button("View "+last.Ref(), l.p.Site.URL(last.Path())))
}

// consequence says what a change to a repository or a membership means for the reader.
func consequence(item Item) string {
	switch item.kind {
	case events.RepoArchived:
		return "It is read-only now, and takes no pushes, issues or comments."
	case events.RepoUnarchived:
		return "It takes pushes, issues and comments again."
	case events.RepoRenamed, events.RepoTransferred:
		return "Links and git remotes with the former name keep working until another repository takes it."
	case events.RepoDeleted:
		return "If that was a mistake, you can restore it for 30 days:"
	case events.RepoPublicized:
		return "Anyone who can reach this site can now read its code and issues."
	case events.RepoPrivatized:
		return "Only people who were given access can read it now."
	case events.CredentialsOrphaned:
		return "Whatever depends on them has stopped working. " +
			"Adopt those that are still needed and that their adder cannot use, and delete the rest."
	case events.MemberInvited:
		return "You can accept or decline it in your inbox."
	case events.MemberRoleChanged:
		if item.details.Role == models.OrgOwner {
			return "You can now manage its people, its settings and all of its repositories."
		}
		return "You keep the access that you have through teams and as a collaborator."
	case events.MemberRemoved:
		return "You have lost the access that you had to its repositories. Your account is otherwise unchanged."
	case events.OrgSuspended:
		return "Its repositories can be read and cloned, but nothing in them can be changed."
	}
	return "Its repositories went with it. An administrator of the site can restore all of it for 30 days."
}
