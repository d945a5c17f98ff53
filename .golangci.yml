version: "2"

run:
  timeout: 10m
  relative-path-mode: gomod

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [forge]

linters:
  default: standard
  enable:
    - asciicheck
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gochecknoglobals
    - gochecknoinits
    - gocritic
    - godox
    - intrange
    - makezero
    - modernize
    - nilnesserr
    - nolintlint
    - reassign
    - revive
    - rowserrcheck
    - unconvert
    - usestdlibvars
    - wastedassign

  exclusions:
    generated: lax
    presets: [std-error-handling]
    rules:
      # Tests share a server or a browser through a variable, and leave responses to the end of the process.
      - path: _test\.go$
        linters: [gochecknoglobals, bodyclose]

  settings:
    errcheck:
      exclude-functions:
        - (*database/sql.Tx).Rollback
        - (github.com/uptrace/bun.Tx).Rollback
        - io.WriteString
        - (net/http.ResponseWriter).Write
    gocritic:
      disabled-checks: [ifElseChain]
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: blank-imports
        - name: context-as-argument
          arguments: [{ allowTypesBefore: "*testing.T,testing.TB,*rapid.T" }]
        - name: context-keys-type
        - name: dot-imports
        - name: error-naming
        - name: error-return
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: superfluous-else
        - name: time-naming
        - name: var-naming
          arguments: [[], [], [{ skip-package-name-checks: true }]]
    staticcheck:
      # ST1005 wants errors in lower case, but coded errors are sentences for people.
      checks: [all, -ST1005, -ST1020, -ST1021, -ST1022, -QF1008]

    # A package imports only those that stand before it here. Tests may import any.
    depguard:
      rules:
        migrations:
          files: ["${base-path}/{migrations,static}/**", "!$test"]
          list-mode: lax
          deny: &later [{ pkg: forge/, desc: "a package imports only those before it in docs/architecture.md" }]
        git:
          files: ["${base-path}/gitserver/git/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git]
        models:
          files: ["${base-path}/models/*.go", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git]
        text:
          files: ["${base-path}/models/text/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text]
        support:
          files: ["${base-path}/models/{rate,blobs,mail,secrets,metrics,avatar}/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/events]
        access:
          files: ["${base-path}/models/access/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/access]
        events:
          files: ["${base-path}/models/events/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/access, forge/models/events]
        markup:
          files: ["${base-path}/models/markup/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/access, forge/models/events,
            forge/models/markup]
        platform:
          files: ["${base-path}/models/platform/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/access, forge/models/events,
            forge/models/markup]
        repos:
          files: ["${base-path}/models/repos/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/access, forge/models/events,
            forge/models/markup, forge/models/platform, forge/models/repos]
        orgs:
          files: ["${base-path}/models/orgs/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/access, forge/models/events,
            forge/models/markup, forge/models/platform, forge/models/repos, forge/models/orgs]
        accounts:
          files: ["${base-path}/models/accounts/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/access, forge/models/events,
            forge/models/markup, forge/models/platform, forge/models/repos, forge/models/orgs, forge/models/accounts]
        issues:
          files: ["${base-path}/models/issues/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/access, forge/models/events,
            forge/models/markup, forge/models/platform, forge/models/repos, forge/models/orgs, forge/models/accounts,
            forge/models/issues]
        pulls:
          files: ["${base-path}/models/pulls/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/access, forge/models/events,
            forge/models/markup, forge/models/platform, forge/models/repos, forge/models/orgs, forge/models/accounts,
            forge/models/issues, forge/models/pulls]
        payload:
          files: ["${base-path}/models/payload/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/access, forge/models/events,
            forge/models/markup, forge/models/platform, forge/models/repos, forge/models/orgs, forge/models/accounts,
            forge/models/issues, forge/models/pulls, forge/models/payload]
        notify:
          files: ["${base-path}/models/notify/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/access, forge/models/events,
            forge/models/markup, forge/models/platform, forge/models/repos, forge/models/orgs, forge/models/accounts,
            forge/models/issues, forge/models/pulls, forge/models/payload, forge/models/notify]
        webhooks:
          files: ["${base-path}/models/webhooks/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/access, forge/models/events,
            forge/models/markup, forge/models/platform, forge/models/repos, forge/models/orgs, forge/models/accounts,
            forge/models/issues, forge/models/pulls, forge/models/payload, forge/models/notify, forge/models/webhooks]
        imports:
          files: ["${base-path}/models/imports/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models$, forge/models/text, forge/models/rate,
            forge/models/blobs, forge/models/mail, forge/models/metrics, forge/models/avatar, forge/models/secrets, forge/models/access, forge/models/events,
            forge/models/markup, forge/models/platform, forge/models/repos, forge/models/orgs, forge/models/accounts,
            forge/models/issues, forge/models/pulls, forge/models/payload, forge/models/notify, forge/models/webhooks,
            forge/models/imports]
        core:
          files: ["${base-path}/models/core/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models]
        hooks:
          files: ["${base-path}/hooks/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models, forge/hooks]
        gitserver:
          files: ["${base-path}/gitserver/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/models, forge/hooks, forge/gitserver]
        view:
          files: ["${base-path}/web/view/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/models, forge/hooks, forge/gitserver, forge/web/view]
        pages:
          files: ["${base-path}/web/pages/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/models, forge/hooks, forge/gitserver, forge/web/view, forge/web/pages]
        api:
          files: ["${base-path}/web/api/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/models, forge/hooks, forge/gitserver, forge/web/view, forge/web/pages,
            forge/web/api]
        commands:
          files: ["${base-path}/sshd/*/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/models, forge/hooks, forge/gitserver, forge/sshd/]
        jobs:
          files: ["${base-path}/jobs/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/models, forge/hooks, forge/gitserver, forge/jobs]
        web:
          files: ["${base-path}/web/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/models, forge/hooks, forge/gitserver, forge/jobs, forge/web]
        sshd:
          files: ["${base-path}/sshd/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/models, forge/hooks, forge/gitserver, forge/jobs, forge/sshd]
        cmd:
          files: ["${base-path}/cmd/**", "!$test"]
          deny: [{ pkg: forge/test, desc: "the program does not depend on its tests" }]
        new-models:
          files: ["${base-path}/models/**", "!$test"]
          list-mode: lax
          deny: *later
          allow: [forge/migrations, forge/static, forge/gitserver/git, forge/models]
        go-git:
          files: [$all, "!${base-path}/gitserver/git/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: github.com/go-git/, desc: "only gitserver/git opens repositories" }]
          allow: [github.com/go-git/go-git/v5/plumbing/format/pktline]
