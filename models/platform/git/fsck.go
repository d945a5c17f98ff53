package git

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
)

// The severities of git fsck's checks.
const (
	accepted  = "ignore"
	malformed = "warn" // git goes on, and Forge refuses each object that an administrator has not allowed
	refused   = "error"
)

// fsckSeverity is Forge's verdict on one of git fsck's checks. Git's own defaults differ between its versions.
func fsckSeverity(check string) string {
	switch check {
	// Paths and settings that can harm whoever checks them out.
	case "emptyName", "fullPathname", "hasDot", "hasDotdot", "hasDotgit",
		"gitattributesBlob", "gitattributesLarge", "gitattributesLineLength", "gitattributesMissing",
		"gitmodulesBlob", "gitmodulesLarge", "gitmodulesMissing", "gitmodulesName", "gitmodulesPath",
		"gitmodulesSymlink", "gitmodulesUpdate", "gitmodulesUrl":
		return refused
	// Objects that git cannot read.
	case "badObjectSha1", "badParentSha1", "badTree", "badTreeSha1", "badType", "missingObject", "missingTag", "missingTagEntry",
		"missingTree", "missingType", "missingTypeEntry", "nulInHeader", "unknownType", "unterminatedHeader":
		return refused
	// Mistakes of old tools, which git can read but which confuse some of its commands.
	case "duplicateEntries", "missingAuthor", "missingCommitter", "multipleAuthors", "nullSha1", "treeNotSorted":
		return malformed
	}
	// What is left are harmless oddities, such as a bad time zone, and the checks that are newer than git 2.39.
	return accepted
}

// checkObjects has git check each object that it takes in. section is "receive" or "fetch".
func (c *command) checkObjects(section literal) error {
	checks, err := c.repo.store.fsckChecks()
	if err != nil {
		return err
	}
	c.set(section+".fsckObjects", "true")
	for _, check := range checks {
		c.set(section+".fsck."+literal(check), fsckSeverity(check))
	}
	return nil
}

// fsckChecks is listFsckChecks, remembered once it has succeeded.
func (s *Store) fsckChecks() (checks []string, err error) {
	s.fsckMutex.Lock()
	defer s.fsckMutex.Unlock()
	if s.fsckKnown == nil {
		s.fsckKnown, err = s.listFsckChecks()
	}
	return s.fsckKnown, err
}

// listFsckChecks asks git for the checks whose severity can be set, since naming any other is fatal to it.
func (s *Store) listFsckChecks() (checks []string, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	output, err := s.outsideRepos().command("help", "--config").output(ctx, nil)
	if err != nil {
		return nil, err
	}
	for key := range strings.FieldsSeq(string(output)) {
		if check, ok := strings.CutPrefix(key, "receive.fsck."); ok && check != "skipList" {
			checks = append(checks, check)
		}
	}
	if !slices.Contains(checks, "hasDotgit") {
		return nil, fmt.Errorf("%s help --config does not list the checks of git fsck", s.program)
	}
	for {
		fixed := s.fixedCheck(ctx, checks)
		if fixed < 0 {
			return checks, nil
		}
		checks = slices.Delete(checks, fixed, fixed+1)
	}
}

// fixedCheck returns the index of a check whose severity git does not let Forge lower, or -1. A future git may add one.
func (s *Store) fixedCheck(ctx context.Context, checks []string) int {
	settings := make([]string, len(checks))
	for i, check := range checks {
		settings[i] = check + "=" + fsckSeverity(check)
	}
	// With no pack to read it always fails. Only its reason counts.
	_, err := s.outsideRepos().command("index-pack").option("--strict", strings.Join(settings, ",")).output(ctx, nil)
	said := strings.ToLower(fmt.Sprint(err))
	return slices.IndexFunc(checks, func(check string) bool { return strings.Contains(said, "cannot demote "+strings.ToLower(check)+" ") })
}

// outsideRepos is for the commands that need no repository.
func (s *Store) outsideRepos() *Repo { return &Repo{store: s, dir: s.dir} }
