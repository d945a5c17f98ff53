package lfs

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/repos"
)

const maxConfigBytes = 64 * models.KiB

// tipsStoredElsewhere returns the incoming tips whose .lfsconfig points git-lfs at a store other than this repository.
func (s *Service) tipsStoredElsewhere(ctx context.Context, repo access.Repo, incoming git.Incoming) (tips []git.ID, err error) {
	verdicts := map[string]bool{} // by address, since most tips have the same one
	err = incoming.EachTipWith(ctx, ".lfsconfig", maxConfigBytes, func(tip git.ID, config string) (err error) {
		address := configuredServer(config)
		elsewhere, known := verdicts[address]
		if !known {
			elsewhere, err = s.isElsewhere(ctx, repo, address)
			verdicts[address] = elsewhere
		}
		if elsewhere {
			tips = append(tips, tip)
		}
		return err
	})
	return tips, err
}

// configuredServer returns the server URL in a .lfsconfig, or "". The last lfs.url wins, and otherwise the last lfsurl of a remote.
func configuredServer(config string) string {
	const longestAddress = 500
	addresses := slices.Concat([]string{""}, git.ConfigValues(config, "remote", "lfsurl"), git.ConfigValues(config, "lfs", "url"))
	address := strings.TrimSpace(addresses[len(addresses)-1])
	return address[:min(len(address), longestAddress)]
}

// isElsewhere reports whether the address points at another server, or at another repository on this site that the actor can read.
func (s *Service) isElsewhere(ctx context.Context, repo access.Repo, address string) (bool, error) {
	parsed, err := url.Parse(address)
	if err != nil || !strings.EqualFold(parsed.Host, s.p.Site.Web.Host) && !strings.EqualFold(parsed.Host, s.p.Site.SSH.Host) {
		return address != "", nil
	}
	owner, name := repos.SplitName(strings.TrimSuffix(strings.Trim(parsed.Path, "/"), "/info/lfs"))
	named, err := access.ResolveRepo(ctx, s.p.DB, repo.Actor, owner, name)
	if errs.Is(err, models.CodeNotFound) {
		return false, nil
	}
	return err == nil && named.ID != repo.ID, err
}
