# The script of the "git forge" alias. It is printed on one line, inside single quotes and without these comments.
# So every command must end in a semicolon, and nothing may use single quotes. The server's side is cli/alias.go.
site="@SSH_URL@"; web="@WEB_HOST@";

# connect runs ssh as git does, so that the same host entry and key apply.
connect() { eval "${GIT_SSH_COMMAND:-$(git config core.sshCommand || echo ssh)} \"\$@\""; };

# address prints the host name and port that a destination stands for. With -G, ssh makes no connection.
address() {
  connect -G -- "$1" 2>/dev/null </dev/null | sed -En "s/^hostname (127\.0\.0\.1|::1)\$/hostname localhost/; /^(hostname|port) /p";
};

ours() { [ "$1" = "$site" ] || { found=$(address "$1"); [ -n "$found" ] && [ "$found" = "$(address "$site")" ]; }; };

# pick sets host and repo from the first remote that is on this server, starting with that of the current branch.
# Only the path of a remote is sent, since the rest may hold a token.
pick() {
  for name in "" origin upstream $(git remote 2>/dev/null); do
    url=$(git ls-remote --get-url -- $name 2>/dev/null); rest=${url#*://}; host=${rest%%/*}; repo=${rest#*/};
    case $url in
      http://*|https://*) [ "${host##*@}" = "$web" ] && host= && return;;
      ssh://*) host=ssh://$host; ours "$host" && return;;
      *://*|/*|.*) ;;
      *:*) host=${url%:*}; repo=${url##*:}; ours "$host" && return;;
    esac;
  done;
  host=; repo=;
};

send() {
  options=$1; shift;
  connect $options -o SendEnv=NO_COLOR -o SendEnv=FORGE_REPO -- "$host" "git-forge$(git rev-parse --sq-quote "$@")";
};

main() {
  pick;
  if [ -z "$host" ]; then host=forge; ours forge || host=$site; fi;
  key=forge.$site.default;
  set -- "$repo" "$@";
  if git rev-parse --git-dir >/dev/null 2>&1; then set -- "--default=$(git config --local "$key")" "$@"; fi;
  if [ -t 0 ] && [ -t 1 ]; then send "-t -o LogLevel=ERROR" "$@"; else send -T --no-input "$@" </dev/null; fi;
  code=$?;
  case $code in
    75) send -T "$@";;
    76) chosen=$(send -T "" repo set-default --view </dev/null) && git config --local "$key" "$chosen";;
    77) git config --local "$key" "";;
    *) return $code;;
  esac;
};

main
