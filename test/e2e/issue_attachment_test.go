package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

func TestAttachmentsLastAsLongAsTheirUse(t *testing.T) {
	t.Parallel()
	run := startTextSite(t)
	run("shared", transferringASharedAttachment)
	run("deleted", deletingAnAttachment)
	run("linked", deletingAnIssueWhoseFilesOthersLinkTo)
	run("collected", collectingAttachments)
}

func transferringASharedAttachment(t *testing.T, s textSite) {
	s.SSH("repo create acme/vault").OK()
	s.SSH("repo collaborator add bob -R acme/vault --role read").OK()
	shared, sharedPath := s.attach(s.eve, "shared content")
	alone, alonePath := s.attach(s.eve, "private content")
	earlier, earlierPath := s.attach(s.eve, "edited out")
	logo, logoPath := s.attach(s.eve, "the README's picture")
	s.commitFile("README.md", logo)
	s.push("main").OK()
	s.open(s.eve, "Exploit", earlier)
	s.edit(s.eve, 1, shared+alone+logo)
	s.open(s.eve, "Stays", shared+logo)
	s.SSH("issue transfer", s.issue(1), "acme/vault").OK()
	s.settle()

	visitor, bob := s.server.Web(t), s.bob.Web()
	visitor.Get(sharedPath).Expect(http.StatusOK, "shared content")
	visitor.Get(alonePath).Expect(http.StatusNotFound)
	visitor.Get(earlierPath).Expect(http.StatusNotFound)
	bob.Get(alonePath).Expect(http.StatusOK, "private content")

	s.SSH("issue delete", s.issue(2), "--yes").OK()
	s.settle()
	visitor.Get(sharedPath).Expect(http.StatusNotFound)
	bob.Get(sharedPath).Expect(http.StatusOK, "shared content")
	visitor.Get(logoPath).Expect(http.StatusOK, "the README's picture")
	s.server.Forge("doctor").OK()
}

func deletingAnAttachment(t *testing.T, s textSite) {
	first, firstPath := s.attach(s.eve, "hunter1file")
	_, secondPath := s.attach(s.eve, "hunter2file")
	_, thirdPath := s.attach(s.eve, "hunter3file")
	s.open(s.eve, "Logs", first)

	s.bob.SSH("issue delete-attachment", firstPath, "--yes").Expect(1, "Only whoever uploaded log.txt")
	expectAbsent(t, s.bob.Web().Get(s.page(1)+"/actions"), "log.txt</bdi>")
	web := s.eve.Web()
	question := web.Use(web.Get(s.page(1)+"/actions").Control("Delete log.txt"), nil)
	web.Use(question.Control("Yes, go ahead"), nil).Expect(http.StatusOK, "Deleted the attachment log.txt")

	s.SSH("issue delete-attachment", secondPath).Expect(2, "--yes")
	s.SSH("issue delete-attachment", s.server.URL+secondPath, "--yes").Expect(0, "Deleted the attachment log.txt")
	s.SSH("issue delete-attachment", secondPath, "--yes").Expect(1, "There is no attachment")

	route := strings.TrimSuffix(thirdPath, "/log.txt")
	s.api(s.eve, "read", http.MethodDelete, route).Expect(http.StatusForbidden)
	s.api(s.eve, "write", http.MethodDelete, route).Expect(http.StatusNoContent)
	s.traces().expectNone("hunter1file", "hunter2file", "hunter3file")
}

func deletingAnIssueWhoseFilesOthersLinkTo(t *testing.T, s textSite) {
	logo, logoPath := s.attach(s.Person, "the team's logo")
	secret, secretPath := s.attach(s.Person, "hunter4file")
	s.open(s.Person, "Files", logo+secret)
	site := newGitUser(t, s.server, s.Person, "acme/site", overSSH)
	site.commitFile("README.md", logo)
	site.push("main").OK()
	s.eve.SSH("repo create eve/hoard").OK()
	s.eve.SSHInput(secret, "issue create -R eve/hoard --body-file - --title Mine").OK()

	damaged := newGitUser(t, s.server, s.Person, "acme/damaged", overSSH)
	damaged.commitFile("README.md", "Hello\n")
	damaged.push("main").OK()
	damaged.awaitJobs()
	objects := filepath.Join(damaged.folder(), "objects")
	fixture.OK(t, os.Rename(objects, objects+".away"))
	defer func() { fixture.OK(t, os.Rename(objects+".away", objects)) }()

	s.SSH("issue delete", s.issue(1), "--yes").OK()
	s.server.Web(t).Get(logoPath).Expect(http.StatusOK, "the team's logo")
	s.server.Web(t).Get(secretPath).Expect(http.StatusNotFound)
}

func collectingAttachments(t *testing.T, s textSite) {
	paths := map[string]string{}
	attach := func(use string) string {
		link, path := s.attach(s.Person, "file"+use)
		paths[use] = path
		return link
	}
	s.commitFile("index.html", attach("code"))
	s.commitFile("README.md", attach("readme"))
	s.push("main").OK()
	s.commitFile("docs/guide.md", attach("branch"))
	s.push("HEAD:refs/heads/guide").OK()
	s.commitFile("docs/guide.md", attach("tag"))
	s.push("HEAD:refs/tags/v1").OK()
	other := newGitUser(t, s.server, s.Person, "acme/handbook", overSSH)
	other.commitFile("README.MD", "\xff\xfe"+strings.Join(strings.Split(attach("elsewhere"), ""), "\x00")+"\x00") // in UTF-16
	other.push("main").OK()
	s.open(s.Person, "Logs", attach("editedout"))
	s.edit(s.Person, 1, attach("body"))
	s.reply(s.Person, 1, attach("comment"))
	s.Web().Post("/"+s.repo+"/milestones", fields("title", "v1", "description", attach("milestone"))).Expect(http.StatusOK)
	attach("abandoned")
	late := attach("late")

	collect := func(what, condition string) {
		s.server.Stop()
		fixture.Must(s.db.ExecContext(t.Context(), `DELETE FROM schedules WHERE name = 'collect attachments'`))(t)
		s.server.Start()
		harness.Eventually(t, what, func() bool {
			return s.sql(`SELECT `+condition+` FROM attachments WHERE repo_id = (SELECT id FROM this)`) == "true"
		})
	}
	collect("the unused files are noted", `count(unused_since) = 4 AND count(*) = 11`)
	s.reply(s.Person, 1, late)
	s.sql(`UPDATE attachments SET unused_since = unused_since - interval '31 days'`)
	collect("two files are removed", `count(*) = 9 AND min(unused_since) > now() - interval '1 day'`)

	s.traces().expectNone("fileeditedout", "fileabandoned")
	for _, use := range []string{"code", "readme", "branch", "tag", "elsewhere", "body", "comment", "milestone", "late"} {
		s.server.Web(t).Get(paths[use]).Expect(http.StatusOK, "file"+use)
	}
}
