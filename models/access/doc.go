// Package access is where Forge decides who may do what. A request goes through three steps:
//
//  1. A front end turns a credential into an Actor (actor.go).
//  2. It resolves a name to a handle: a Repo, an Org or an Owner (repo.go, org.go, owner.go). A handle carries the actor's
//     role. A repository that the actor cannot read is "not found", so holding a Repo proves read access.
//  3. The operation takes the handle and checks the action, as in repo.Check(access.Push). The rules are in repo_rules.go
//     and org_rules.go.
//
// A list query cannot build a handle for each row, so conditions.go repeats the rules in SQL. A property test checks that they agree.
package access
