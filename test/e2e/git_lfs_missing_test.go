package e2e

import (
	"regexp"
	"strings"
	"testing"

	"forge/test/githubtest"
	"forge/test/gittest"
	"forge/test/harness"
)

const (
	tracksBig      = "*.big filter=lfs -text\n"
	contentMissing = "does not have the content of the Git LFS file"
	storedOutside  = "[lfs]\n\turl = https://lfs.example.com/acme/api\n"
)

// runAdvice runs the git commands that stand on lines of their own in a refusal.
func (u *gitUser) runAdvice(refused harness.Result) {
	u.t.Helper()
	// The commands in the message have no token in their URL, so git needs a credential helper.
	u.git("config", "credential.helper", "!f() { echo username=ada; echo password="+u.Token()+"; }; f").OK()
	for _, command := range regexp.MustCompile(`remote:   git (.*)`).FindAllStringSubmatch(refused.Stderr, -1) {
		u.git(strings.Fields(command[1])...).OK()
	}
}

// commitPointer commits a file under Git LFS whose content nobody has.
func (u *gitUser) commitPointer(folder string) {
	u.commitFile(folder+".gitattributes", tracksBig)
	u.commitFile(folder+"a.big", githubtest.Pointer("never sent"))
}

func TestLFSContentThatWentToAnotherRemoteIsAskedFor(t *testing.T) {
	overBothTransports(t, map[string]func(*gitUser){"elsewhere": func(u *gitUser) {
		content := u.commitLarge("a.big", 10)
		u.git("remote", "add", "origin", u.origin()).OK()
		push := []string{"push", u.at("acme/new.git"), "main"}
		if strings.HasPrefix(u.origin(), "http") {
			push = append(push, "--no-verify") // git-lfs can read an HTTP address, so it must be kept out
		}
		refused := u.git(push...).Expect(1, "acme/new "+contentMissing+` "a.big"`)
		u.SSH("repo", "view", "acme/new").Expect(1, "not found")
		u.runAdvice(refused)
		u.git("push", "forge", "main").Expect(0, "Created private repository")
		u.same(cloned(u.t, u.Person, u.at("acme/new"), "a.big"), content)
		u.SSH("repo", "create", "acme/hint").Expect(0, "git remote add forge ssh://", "git push forge HEAD")
	}})
}

func TestPointersWithoutContentAreRefused(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob := server.User(t, "ada", harness.AsAdmin()), server.User(t, "bob")
	ada.Token()
	for name, run := range map[string]func(*gitUser){
		"nested": func(u *gitUser) {
			u.commitPointer("art/")
			u.push("main").Expect(1, contentMissing+` "art/a.big"`)
		},
		"deleted-again": func(u *gitUser) {
			u.commitPointer("")
			u.work.Git("rm", "a.big", ".gitattributes")
			u.commit("Remove it")
			u.push("main").Expect(1, contentMissing)
		},
		"tracked-later": func(u *gitUser) {
			u.commitFile("a.big", githubtest.Pointer("never sent"))
			u.commitFile(".gitattributes", tracksBig)
			u.push("main").Expect(1, contentMissing)
		},
		"any-ref": func(u *gitUser) {
			u.commitPointer("")
			u.work.Git("tag", "-a", "-m", "One", "v1")
			for _, refs := range [][]string{{"main~:refs/heads/main", "main:refs/heads/zzz"}, {"v1"}, {"main:refs/for/main/art"}} {
				u.push(refs...).Expect(1, contentMissing)
			}
			u.same(u.refs(), "heads/main")
		},
		"in-a-merge-commit": func(u *gitUser) {
			u.work.Git("branch", "side")
			u.commitFile(".gitattributes", tracksBig)
			u.work.Git("checkout", "-q", "side")
			u.commitFile("other", "other")
			u.work.Git("merge", "--no-commit", "main")
			u.commitFile("a.big", githubtest.Pointer("never sent"))
			u.push("side").Expect(1, contentMissing)
		},
		"in-a-pack": func(u *gitUser) {
			history := &gittest.History{}
			history.Add("art", "Track", []gittest.File{{Path: ".gitattributes", Content: tracksBig}})
			history.Add("art", "Draw", []gittest.File{{Path: "a.big", Content: githubtest.Pointer("never sent")}})
			history.Add("art", "More", gittest.Numbered("file%d", 200))
			u.work.Import(history)
			u.push("art").Expect(1, contentMissing)
		},
		"only-an-example": func(u *gitUser) {
			u.commitFile(".gitattributes", tracksBig)
			u.commitFile("pointer.txt", githubtest.Pointer("never sent"))
			u.push("main").OK()
		},
		"another-server": func(u *gitUser) {
			u.commitPointer("")
			u.commitFile(".lfsconfig", "[lfs]\n\tfetchexclude = *\n")
			u.push("main").Expect(1, contentMissing)
			u.commitFile(".lfsconfig", "[lfs]\n\turl = "+server.URL+"/"+u.repo+".git/info/lfs\n")
			u.push("main").Expect(1, contentMissing)
			u.work.Git("tag", "before")
			u.commitFile(".lfsconfig", storedOutside)
			u.push("main", "before").OK()
		},
		"lost-for-good": func(u *gitUser) {
			u.commitPointer("")
			u.SSH(allowCommand(u.t, u.push("main").Expect(1, contentMissing))...).OK()
			u.push("main").OK()
			u.SSH("admin", "object", "disallow", u.work.Git("rev-parse", "main:a.big")).OK()
			u.commitFile("more", "What is there already is not checked again.")
			u.push("main").OK()
		},
		"by-a-reader": func(u *gitUser) {
			u.SSH("repo", "edit", u.repo, "--visibility", "public").OK()
			u.commitPointer("")
			bob.With(u.t).Git(u.work.Dir, "push", "forge:"+u.repo, "main:refs/for/main/art").Expect(1, contentMissing, "push them to a fork")
		},
		"from-a-fork": func(u *gitUser) {
			u.SSH("repo", "fork", u.repo).OK()
			u.commitFile(".lfsconfig", storedOutside)
			u.commitPointer("")
			u.git("push", u.at("ada/from-a-fork"), "main:art").OK()
			u.work.Git("rm", ".lfsconfig")
			u.commit("Keep large files here")
			u.git("push", u.at("ada/from-a-fork"), "main:art").OK()
			u.SSH("pr", "create", "-R", u.repo, "--head", "ada:art", "--title", "Art").OK()
			for _, method := range []string{"--merge", "--squash", "--rebase"} {
				u.SSH("pr", "merge", "1", "-R", u.repo, method).Expect(1, contentMissing, "git lfs push")
			}
			u.push("main").Expect(1, contentMissing)
		},
	} {
		t.Run(name, func(t *testing.T) {
			u := newGitUser(t, server, ada, "acme/"+name, overHTTP)
			u.commit("Start")
			u.push("main").OK()
			run(u)
		})
	}
}
