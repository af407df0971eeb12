import { type Metadata, ServerInterceptingCall, type ServerInterceptor } from '@grpc/grpc-js';
import { ROLES, type Role, SlicebaseError, SqlState } from '../core/index.ts';
import { type Audience, authenticate, bearerToken, type Security } from './security.ts';
import { toStatus } from './status.ts';

/** A caller may ask for a lower role than its token's. The guard replaces it with the role that it grants. */
export const ROLE_HEADER = 'slicebase-role';

export function audienceOf(service: string): Audience {
  if (service.startsWith('slicebase.internal.')) return 'peers';
  return service.startsWith('slicebase.') ? 'clients' : 'monitors';
}

function grantedRole(service: string, metadata: Metadata, security: Security): Role {
  const token = bearerToken(metadata.get('authorization')[0]?.toString());
  const held = authenticate(audienceOf(service), security, token);
  const [asked = held] = metadata.get(ROLE_HEADER);
  const rank = ROLES.indexOf(asked as Role);
  if (rank < 0) throw new SlicebaseError(SqlState.invalidAuthorization, `${ROLE_HEADER} must be read, write or admin`);
  return ROLES[Math.min(rank, ROLES.indexOf(held))];
}

/** Authenticates every call from its headers, before any message is read. Only health probes are let through. */
export function guard(security: Security): ServerInterceptor {
  return ({ path }, call) => {
    const service = path.split('/')[1];
    if (service === 'grpc.health.v1.Health') return new ServerInterceptingCall(call);
    return new ServerInterceptingCall(call, {
      start: (listen) =>
        listen({
          onReceiveMetadata(metadata, next) {
            try {
              metadata.set(ROLE_HEADER, grantedRole(service, metadata, security));
            } catch (error) {
              call.sendStatus(toStatus(error));
              return;
            }
            next(metadata);
          },
        }),
    });
  };
}
