import type { EntityManager } from 'mortise-orm';
import { closure } from 'mortise-orm/closures';
import { Job, Order } from './entities';
import { mailer, serializer } from './serializer';

/** Schedules an order and the job that confirms it. The next flush writes both or neither. */
export function placeOrder(em: EntityManager, reference: string, email: string): void {
  const order = em.create(Order, { reference, email });
  const subject = `Order ${reference} is confirmed`;
  // Compilers rename imports, so the closure uses a local constant.
  const mail = mailer;
  const confirm = closure(
    async () => {
      order.confirmationsSent++;
      await mail.send(order.email, subject);
    },
    { order, subject, mail },
  );
  em.create(Job, { work: serializer.store(confirm) });
}
