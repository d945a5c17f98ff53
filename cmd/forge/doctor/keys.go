package doctor

import (
	"context"

	"forge/cmd/forge/lostkeys"
	"forge/cmd/forge/sealed"
	"forge/models/platform/collect"
)

func (d *Doctor) keyRules() []rule {
	return []rule{
		{
			find: d.unreadableSecrets,
			advice: "Put back the former secret.key or FORGE_SECRET_KEY, which every backup holds. " +
				"If it is lost for good, run forge admin discard-secrets.",
		},
		{
			find:   d.lostHostKeys,
			advice: "Put it back from a backup. If it is lost for good, run forge admin replace-host-keys.",
		},
	}
}

func (d *Doctor) unreadableSecrets(ctx context.Context) ([]string, error) {
	stored, err := sealed.Check(ctx, d.DB, d.Keys)
	return collect.Map(stored.Unreadable, func(value sealed.Value) string {
		return "The secret key is missing, or does not decrypt " + value.String() + "."
	}), err
}

func (d *Doctor) lostHostKeys(ctx context.Context) ([]string, error) {
	files, err := lostkeys.Lost(ctx, d.DB, d.HostKeyDir)
	return collect.Map(files, func(file string) string { return "The SSH host key " + file + " is missing or damaged." }), err
}
