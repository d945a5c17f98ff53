// Package demo fills an empty installation with a sample organization, by running a script of ordinary commands and pushes.
package demo

import (
	"context"
	"fmt"

	"forge/jobs"
	"forge/models"
	"forge/models/access"
	"forge/models/accounts"
	"forge/models/core"
)

// The sample's organization, and the account that owns it.
const (
	Org        = "sample"
	Maintainer = Org + "-maintainer"
)

// Fill makes the sample. It refuses an installation that has accounts.
func Fill(ctx context.Context, services *core.Services, runner *jobs.Runner) error {
	if err := checkEmpty(ctx, services); err != nil {
		return err
	}
	cast, err := makeAccounts(ctx, services)
	if err == nil {
		err = play(ctx, services, runner, cast)
	}
	if err != nil {
		return fmt.Errorf("%w\nThe sample is not whole. Run forge demo remove before you try again", err)
	}
	return nil
}

func checkEmpty(ctx context.Context, services *core.Services) error {
	if samples, err := services.Accounts.Samples(ctx, access.Operator()); err != nil {
		return err
	} else if len(samples) > 0 {
		return models.Conflict(`The sample is here already. "forge demo login" signs in to it, and "forge demo remove" deletes it.`)
	}
	empty, err := services.Accounts.NeedsSetup(ctx)
	if err == nil && !empty {
		return models.Conflict("This installation is in use, and the sample goes only into an empty one. Give forge demo and forge serve another --data-dir.")
	}
	return err
}

// makeAccounts creates the sample accounts, and returns them keyed by their role in the script, such as "tester".
func makeAccounts(ctx context.Context, services *core.Services) (map[string]access.Actor, error) {
	cast := map[string]access.Actor{}
	for _, part := range []string{"maintainer", "developer", "reviewer", "tester", "writer", "ci"} {
		login := Org + "-" + part
		// No mail is ever delivered to the domain .invalid.
		account := accounts.OperatorAccount{NewAccount: accounts.NewAccount{Login: login, Email: part + "@sample.invalid"}, Sample: true}
		if login == Maintainer {
			account.CreateOrg = Org
		} else {
			account.Org = Org
		}
		user, err := services.Accounts.Create(ctx, account)
		if err != nil {
			return nil, err
		}
		if cast[part], err = access.AsUser(user, models.ScopeAdmin); err != nil {
			return nil, err
		}
		profile := accounts.Profile{Name: "Sample " + part, Bio: "Not a person: forge demo made this account."}
		if err := services.Accounts.UpdateProfile(ctx, cast[part], profile); err != nil {
			return nil, err
		}
	}
	return cast, nil
}

// LoginLink returns a one-time link that signs in as the oldest sample account.
func LoginLink(ctx context.Context, services *core.Services) (string, error) {
	samples, err := services.Accounts.Samples(ctx, access.Operator())
	if err != nil {
		return "", err
	}
	if len(samples) == 0 {
		return "", models.NotFound(`There is no sample here. "forge demo" makes it.`)
	}
	actor, err := access.AsUser(samples[0], models.ScopeAdmin)
	if err != nil {
		return "", err
	}
	return services.Accounts.NewLoginLink(ctx, actor)
}
