/** Internal type. DO NOT USE DIRECTLY. */
type Exact<T extends { [key: string]: unknown }> = { [K in keyof T]: T[K] };
/** Internal type. DO NOT USE DIRECTLY. */
export type Incremental<T> = T | { [P in keyof T]?: P extends ' $fragmentName' | '__typename' ? T[P] : never };
/** Status */
export type Order_Status =
  /** Approved */
  | 'approved'
  /** Cancelled */
  | 'cancelled'
  /** Draft */
  | 'draft'
  /** Rejected */
  | 'rejected'
  /** Shipped */
  | 'shipped'
  /** Submitted */
  | 'submitted';

/** Role */
export type Project_Members_Role =
  /** Helper */
  | 'helper'
  /** Lead */
  | 'lead'
  /** Reviewer */
  | 'reviewer';

export type OrganicTeasQueryVariables = Exact<{ [key: string]: never; }>;


export type OrganicTeasQuery = { productList: Array<{ name: string, price: number, margin: number | null, units_ordered: number | null }> };

export type BestCustomersQueryVariables = Exact<{ [key: string]: never; }>;


export type BestCustomersQuery = { customerList: Array<{ name: string, tier: string | null, revenue: number | null, owner: { name: string } | null, orders: Array<{ number: string | null, total: number | null, due_on: string | null, lines: Array<{ quantity: number, total: number | null, product: { name: string } | null }> }> }> };

export type HotelOrdersOfGreenTeaQueryVariables = Exact<{ [key: string]: never; }>;


export type HotelOrdersOfGreenTeaQuery = { orderList: Array<{ number: string | null, status: Order_Status, customer: { name: string } | null }> };

export type OrdersByPageQueryVariables = Exact<{
  after?: string | null | undefined;
}>;


export type OrdersByPageQuery = { orderConnection: { totalCount: number, nodes: Array<{ number: string | null, ordered_on: string, total: number | null }>, pageInfo: { hasNextPage: boolean, endCursor: string | null } } };

export type SalesByMonthQueryVariables = Exact<{ [key: string]: never; }>;


export type SalesByMonthQuery = { orderGroups: Array<{ key: unknown, count: number, sum: { total: number | null } }> };

export type ProjectTeamQueryVariables = Exact<{ [key: string]: never; }>;


export type ProjectTeamQuery = { project: { name: string, progress: number | null, members: Array<{ name: string }>, members_attrs: Array<{ value: string, role: Project_Members_Role | null, hours_a_week: number | null }> | null, tasks: Array<{ title: string, overdue: boolean | null }> } | null };

export type PlaceOrderMutationVariables = Exact<{ [key: string]: never; }>;


export type PlaceOrderMutation = { createOrder: { number: string | null, status: Order_Status, total: number | null } | null };

export type FinishTheTinMutationVariables = Exact<{ [key: string]: never; }>;


export type FinishTheTinMutation = { updateTask: { project: { progress: number | null } | null } | null, updateProject: { budget: number | null } | null };
