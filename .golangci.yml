version: "2"

run:
  timeout: 15m
  relative-path-mode: gomod

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt, gci]
  settings:
    gci:
      sections: [standard, default, localmodule]

linters:
  default: standard
  disable: [govet] # make lint runs go vet itself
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

    # A package imports only those that stand before it in docs/architecture.md. Tests may import any.
    # Each rule names a layer, and the files that stand before it.
    depguard:
      rules:
        tests:
          files: ["${base-path}/{cmd,gitserver,hooks,jobs,models,sshd,web}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/test }]
        cmd:
          files: ["${base-path}/{gitserver,hooks,jobs,models,sshd,web}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/cmd }]
        listeners:
          files: ["${base-path}/{jobs,sshd/*,web/*}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/web$ }, { pkg: forge/sshd$ }]
        web:
          files: ["${base-path}/{gitserver,hooks,jobs,models,sshd}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/web }]
        sshd:
          files: ["${base-path}/{gitserver,hooks,jobs,models,web}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/sshd }]
        jobs:
          files: ["${base-path}/{gitserver,hooks,models,sshd,web}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/jobs }]
        pages:
          files: ["${base-path}/web/view/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/web/pages }]
        api:
          files: ["${base-path}/web/{pages,view}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/web/api }]
        api-pages:
          files: ["${base-path}/web/api/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/web/pages }, { pkg: forge/web/view }]
        gitserver:
          files: ["${base-path}/{hooks,models}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/gitserver }]
          allow: [forge/gitserver/git]
        hooks:
          files: ["${base-path}/models/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/hooks }]
        core:
          files: ["${base-path}/models/**", "!${base-path}/models/{backup,doctor,core}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/models/core }]
        imports:
          files: ["${base-path}/models/**", "!${base-path}/models/{backup,doctor,core,purge,imports}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/models/imports }]
        webhooks:
          files: ["${base-path}/models/**", "!${base-path}/models/{backup,doctor,core,purge,imports,webhooks}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/models/webhooks }]
        notify:
          files: ["${base-path}/models/**", "!${base-path}/models/{backup,doctor,core,purge,imports,webhooks,notify}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/models/notify }]
        payload:
          files: ["${base-path}/models/**", "!${base-path}/models/{backup,doctor,core,purge,imports,webhooks,notify,payload}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/models/payload }]
        pulls:
          files: ["${base-path}/models/**", "!${base-path}/models/{backup,doctor,core,purge,imports,webhooks,notify,payload,pulls}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/models/pulls }]
        issues:
          files: ["${base-path}/models/**", "!${base-path}/models/{backup,doctor,core,purge,imports,webhooks,notify,payload,pulls,issues}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/models/issues }]
        accounts:
          files: ["${base-path}/models/**", "!${base-path}/models/{backup,doctor,core,purge,imports,webhooks,notify,payload,pulls,issues,accounts}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/models/accounts }]
          allow: [forge/models/accounts/sshkey]
        orgs:
          files: ["${base-path}/models/**", "!${base-path}/models/{backup,doctor,core,purge,imports,webhooks,notify,payload,pulls,issues,accounts,orgs}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/models/orgs }]
        repos:
          files: ["${base-path}/models/**", "!${base-path}/models/{backup,doctor,core,purge,imports,webhooks,notify,payload,pulls,issues,accounts,orgs,repos}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/models/repos }]
        platform:
          files: ["${base-path}/models/**", "!${base-path}/models/{backup,doctor,core,purge,imports,webhooks,notify,payload,pulls,issues,accounts,orgs,repos,sealed,platform}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/models/platform }]
        models:
          files: ["${base-path}/models/*.go", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/models/ }]
        bottom:
          files: ["${base-path}/{gitserver/git,migrations,static}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow: [forge/gitserver/git]
        go-git:
          files: [$all, "!${base-path}/gitserver/git/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: github.com/go-git/, desc: "only gitserver/git opens repositories" }]
          allow: [github.com/go-git/go-git/v5/plumbing/format/pktline]
