# docker compose -f deploy/compose.yaml up
name: forge

services:
  forge:
    build:
      context: ..
      dockerfile: deploy/Containerfile
    restart: unless-stopped
    environment:
      FORGE_URL: ${FORGE_URL:-http://localhost:3000}
    # To open it to other machines, set FORGE_URL, drop 127.0.0.1 for SSH, and put a proxy before the site.
    ports:
      - "127.0.0.1:3000:3000"
      - "127.0.0.1:2222:2222"
    volumes:
      - data:/var/lib/forge
    # Pushes under way get 75 seconds to finish, and then the database stops.
    stop_grace_period: 150s
    # PostgreSQL's parallel queries outgrow the default of 64 MB.
    shm_size: 256mb
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  data:
