# The gateway at http://localhost:4000, and the sample company at ldap://localhost:1389.

x-common: &common
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Longer than a request's deadline, so that a running write can finish.
  stop_grace_period: 75s

services:
  gateway:
    <<: *common
    build:
      context: .
      target: gateway
    environment:
      LDAP_URL: ldap://ldap:1389
      DIRGRAPH_ALLOWED_HOSTS: localhost
      DIRGRAPH_SECRET: ${DIRGRAPH_SECRET:-}
    ports:
      - 127.0.0.1:4000:4000
    depends_on:
      ldap:
        condition: service_healthy

  ldap:
    <<: *common
    build:
      context: .
      target: ldap
    environment:
      DIRGRAPH_DEMO_ADMIN_PASSWORD: ${DIRGRAPH_DEMO_ADMIN_PASSWORD:-}
    ports:
      - 127.0.0.1:1389:1389
    volumes:
      - data:/data

volumes:
  data:
