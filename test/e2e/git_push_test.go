package e2e

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"forge/test/gittest"
	"forge/test/harness"
)

func TestPush(t *testing.T) {
	overBothTransports(t, map[string]func(*gitUser){
		"rights": pushWithoutRights, "default": pushSetsTheDefaultBranch, "atomic": pushAtomically, "mirror": pushAMirror,
		"size": pushLargePacks, "objects": pushBadAndOddObjects, "refs": pushOrdinaryRefs, "create": pushToCreate, "create-fails": pushToCreateInVain,
	}, harness.WithEnv("FORGE_LIMIT_PACK_BYTES=3145728"))
}

func pushWithoutRights(u *gitUser) {
	u.commit("First")
	u.bob.push("main").Expect(128, "not found")
	u.SSH("repo", "collaborator", "add", "bob", "-R", u.repo, "--role", "triage").OK()
	u.bob.push("main").Expect(1, "needs write access to acme/rights, and you have triage access")
	u.sql(`UPDATE repos SET archived_at = now() WHERE id = (SELECT id FROM this)`)
	u.push("main").Expect(128, "acme/rights is archived")
	u.same(u.refs(), "")
}

func pushSetsTheDefaultBranch(u *gitUser) {
	u.commit("First")
	for want, branches := range map[string][]string{"main": {"zeta", "master", "main"}, "master": {"alpha", "master"}, "zeta": {"zeta", "alpha"}} {
		args := []string{"push", u.at("acme/first-" + want)}
		for _, branch := range branches {
			args = append(args, "main:refs/heads/"+branch)
		}
		u.git(args...).OK()
		u.git("ls-remote", "--symref", args[1], "HEAD").Expect(0, "ref: refs/heads/"+want+"\t")
	}
	u.work.Git("tag", "v1")
	u.push("--tags").OK()
	u.push("main:trunk").OK()
	u.push("main").OK()
	u.same(u.sql(`SELECT default_branch FROM this WHERE pushed_at IS NOT NULL`), "trunk")
	u.push(":trunk").Expect(1, "remote: Refused: trunk is the default branch of acme/default, so it cannot be deleted.")
	u.push(":main").OK()
	u.same(u.refs(), "heads/trunk tags/v1")
}

func pushAtomically(u *gitUser) {
	u.commit("First")
	u.push("--atomic", "-o", "ci.skip", "-o", `it's "$(odd)" \ %s`, "main", "main:a/b").OK()
	u.push("--atomic", "main:fine", "main:a").Expect(1, "atomic")
	u.same(u.refs(), "heads/a/b heads/main")
	u.push("main:fine", "main:a").Expect(1, "[new branch]")
	u.same(u.sql(`SELECT string_agg(state, ' ' ORDER BY id) FROM pushes WHERE repo_id = (SELECT id FROM this)`), "settled failed settled")
}

func pushAMirror(u *gitUser) {
	u.commit("First")
	for _, ref := range []string{"refs/pull/1/head", "refs/pull/1/merge", "refs/pullover/x", "refs/notes/commits", "refs/tags/v1"} {
		u.work.Git("update-ref", ref, "main")
	}
	u.push("--mirror").Expect(1, "remote: Refused: refs/pull/* is read-only", "[remote rejected] refs/pull/1/head")
	u.same(u.refs(), "heads/main notes/commits pullover/x tags/v1")
	u.push("main:refs/pull/2/head").Expect(1, "remote: Refused: refs/pull/* is read-only")
}

func noise(size int) string {
	bytes := make([]byte, size)
	_, _ = rand.Read(bytes)
	return string(bytes)
}

// Past 1 MiB, git sends its request in chunks.
func pushLargePacks(u *gitUser) {
	u.commitFile("fits", noise(2<<20))
	u.push("main").OK()
	u.commitFile("too-large", noise(16<<20))
	u.push("main").Expect(1, "remote: Refused: the pack is larger than the limit of 3 MiB.")
	u.git("ls-remote", u.origin(), "main").Expect(0, u.work.Git("rev-parse", "main~"))
}

func pushBadAndOddObjects(u *gitUser) {
	blob := u.work.Object("blob", "text")
	entry := func(mode, name, id string) string {
		raw, _ := hex.DecodeString(id)
		return mode + " " + name + "\x00" + string(raw)
	}
	commit := func(tree, signature string) string {
		return u.work.Object("commit", "tree "+tree+"\nauthor "+signature+"\ncommitter "+signature+"\n\nOld\n")
	}
	const ada = "Ada <ada@example.com> 1100000000 +0000"
	folder := u.work.Object("tree", entry("100644", "config", blob))
	for _, tree := range []string{
		entry("40000", ".git", folder), entry("40000", ".GIT", folder), entry("40000", "git~1", folder), entry("40000", "..", folder),
	} {
		u.push(commit(u.work.Object("tree", tree), ada)+":refs/heads/bad").Expect(1, "remote: Refused: the pack holds a corrupt object, or an unsafe path")
	}
	u.push(u.work.Object("commit", "tree "+gittest.EmptyTree+"\n\nBy nobody\n")+":refs/heads/bad").Expect(1, "malformed (missingAuthor)")
	u.same(u.refs(), "")

	padded := commit(u.work.Object("tree", entry("040000", "a", folder)+entry("100664", "b", blob)), ada)
	u.push(padded+":refs/heads/padded",
		commit(folder, "Ada <ada@example.com> 1100000000 +051800")+":refs/heads/zone",
		commit(folder, "Ada<ada@example.com> 01100000000 +0000")+":refs/heads/spacing",
		u.work.Object("tag", "object "+padded+"\ntype commit\ntag v0\n\nNo tagger\n")+":refs/tags/v0").OK()
	u.same(u.refs(), "heads/padded heads/spacing heads/zone tags/v0")
}

func pushOrdinaryRefs(u *gitUser) {
	u.commit("First")
	u.work.Git("tag", "-a", "-m", "A key", "on-a-blob", u.work.Object("blob", "key"))
	u.push("--tags").OK()
	want, tip := []string{"heads/main", "tags/on-a-blob"}, u.work.Git("rev-parse", "main")
	names := []string{"heads/feature/a/b", "heads/fix#1", "heads/100%", "heads/naïve", "heads/caf\xe9", "heads/v1", "tags/v1", "heads/" + strings.Repeat("ab", 20)}
	for i := range 2000 {
		names = append(names, fmt.Sprint("tags/build-", i))
	}
	var creations strings.Builder
	for _, name := range names {
		fmt.Fprintf(&creations, "create refs/%s %s\n", name, tip)
	}
	u.work.Input(creations.String(), "update-ref", "--stdin")
	u.push("--quiet", "refs/*:refs/*").OK()
	want = append(want, names...)
	slices.Sort(want)
	u.same(u.refs(), strings.Join(want, " "))
	u.same(u.sql(`SELECT jsonb_array_length(payload->'updates') FROM domain_events
		WHERE kind = 'repo.pushed' AND repo_id = (SELECT id FROM this) ORDER BY id DESC`), "2009")
	u.push("--delete", "fix#1").Expect(0, "[deleted]")
}

func pushToCreate(u *gitUser) {
	u.commit("First")
	u.git("push", u.at("acme/New.git"), "main").Expect(0, "remote: Created private repository acme/New  "+u.server.URL+"/acme/New")
	u.bob.git("ls-remote", u.bob.at("acme/new")).Expect(128, "not found")
	u.git("push", "-o", "visibility=public", u.at("acme/new"), "main:topic").Expect(0, "acme/New stays private")
	u.bob.git("push", "-o", "visibility=public", u.bob.at("bob/open"), "main").Expect(0, "remote: Created public repository bob/open")
	u.server.Web(u.t).Get("/bob/open").Expect(200)

	u.git("push", u.at("bob/mine"), "main").Expect(128, "not found")
	u.git("push", u.at("acme/people"), "main").Expect(128, "reserved")
	u.sql(`UPDATE repos SET deleted_at = now() WHERE id = (SELECT id FROM this)`)
	u.push("main").Expect(128, "acme/create was deleted and can still be restored")
	u.bob.push("main").Expect(128, "not found")
}

func pushToCreateInVain(u *gitUser) {
	u.commit("First")
	before, remote := u.folders(), u.at("acme/vain")
	u.git("push", remote, "no-such-branch").Expect(1)
	u.git("push", "--dry-run", remote, "main").OK()
	u.git("push", remote, "main:refs/pull/1/head").Expect(1, "read-only")
	u.git("push", "-o", "visibility=secret", remote, "main").Expect(1, `"secret" is not a visibility`)
	u.git("push", remote, u.work.Object("blob", "text")+":refs/heads/main").Expect(1, "rejected")
	u.commitFile("too-large", noise(4<<20))
	u.git("push", remote, "main").Expect(1, "larger than the limit")
	harness.Eventually(u.t, "the last attempt is cleared away", func() bool { return slices.Equal(u.folders(), before) })
	u.same(u.sql(`SELECT count(*) FROM repos WHERE name = 'vain'`), "0")
	u.git("push", remote, "main~:refs/heads/main").Expect(0, "Created private repository")
}
