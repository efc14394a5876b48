<script setup lang="ts">
const { id } = defineProps<{ id: number }>();
const { data } = await useFetch<{ name: string }>(`/api/users/${id}`);
</script>

<template>
  <p>{{ data?.name ?? 'Nobody' }}</p>
</template>
